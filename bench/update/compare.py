"""Measures the trainer's update against TRL's, as JSON: `python -m compare MODEL_FOLDER RESULT_FILE`."""

import json
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import torch
from transformers import AutoConfig, AutoModelForCausalLM

from runner import Runner, Trial
from spice_trainer.model.network import Compute
from workload import Batch

OURS, TRL, PLAIN_LOOP = "ours.Ours", "peers.Trl", "peers.PlainLoop"


def difference(actual: Trial, expected: Trial) -> float:
    return float(np.linalg.norm(actual.gradient - expected.gradient) / np.linalg.norm(expected.gradient))


def race(ours: Runner, trl: Runner, plain_loop: Runner, batch: Batch) -> dict[str, Any]:
    """Doubles TRL's micro-batch until it gets slower, with a trial of ours before each of its own."""
    our_trials, their_trials = [], []
    for size in (1, 2, 4, 8):
        our_trials.append(ours.trial(batch))
        their_trials.append(trl.trial(batch, size))
        best = min(their_trials, key=lambda trial: trial.seconds)
        if best is not their_trials[-1]:
            break
    plain = plain_loop.trial(batch, best.micro_batch)
    our_trials.append(ours.trial(batch))
    seconds = median(trial.seconds for trial in our_trials)
    user_seconds = median(trial.user_seconds for trial in our_trials)
    megabytes = max(trial.peak_megabytes for trial in our_trials)
    return {
        "shape": batch.describe(),
        "speedup": best.seconds / seconds,
        "speedupInUserTime": min(trial.user_seconds for trial in their_trials) / user_seconds,
        "speedupOverPlainLoop": plain.seconds / seconds,
        "memoryRatio": megabytes / best.peak_megabytes,
        "memoryRatioToPlainLoop": megabytes / plain.peak_megabytes,
        "gradientDifferenceAsTimed": difference(our_trials[0], best),
        "trials": {
            "ours": [trial.summary() for trial in our_trials],
            "trl": [trial.summary() for trial in their_trials],
            "plainLoop": [plain.summary()],
        },
    }


def gradient_differences(model: str, dtype: str) -> dict[str, float]:
    """From TRL's gradient in float32, where rounding cannot hide a fault, and so on a smaller batch."""

    def trial(side: str, precision: str) -> Trial:
        with Runner(side, model, precision) as runner:
            return runner.trial(Batch.draw(150, 25, 8), 1 if side == TRL else None)

    exact = trial(TRL, "float32")
    return {
        "gradientDifference": difference(trial(OURS, "float32"), exact),
        "roundingError": difference(trial(OURS, dtype), exact),
        "trlRoundingError": difference(trial(TRL, dtype), exact),
    }


def memory_growth(dtype: str) -> list[dict[str, Any]]:
    """Up to a full-size group in one row, with Qwen3's vocabulary, on a model narrow enough for a CPU."""
    config = AutoConfig.for_model(
        "qwen3",
        vocab_size=152_000,
        hidden_size=64,
        intermediate_size=256,
        num_hidden_layers=2,
        num_attention_heads=2,
        num_key_value_heads=1,
        head_dim=32,
    )
    with TemporaryDirectory() as folder:
        AutoModelForCausalLM.from_config(config).save_pretrained(folder)
        with Runner(OURS, folder, dtype) as ours:
            batches = [Batch.draw(750 * scale, 400 * scale, 8) for scale in (1, 3, 10)]
            return [{"shape": batch.describe(), **ours.trial(batch, batch.tokens).summary()} for batch in batches]


def compare(model: str) -> dict[str, Any]:
    dtype = str(Compute.choose(torch.device("cpu"), "auto", None, "auto").dtype).removeprefix("torch.")
    with (
        Runner(OURS, model, dtype) as ours,
        Runner(TRL, model, dtype) as trl,
        Runner(PLAIN_LOOP, model, dtype) as plain,
    ):
        paper_shape = race(ours, trl, plain, Batch.draw(750, 125, 8))
        long_replies = race(ours, trl, plain, Batch.draw(16, 200, 8))
    return {
        "dtype": dtype,
        **gradient_differences(model, dtype),
        **paper_shape,
        "longReplies": long_replies,
        "memoryGrowth": memory_growth(dtype),
    }


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(compare(sys.argv[1])))
