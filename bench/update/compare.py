"""Measures the trainer's update against TRL's, as JSON: `python -m compare MODEL_FOLDER DTYPE RESULT_FILE`."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import torch
from transformers import AutoConfig, AutoModelForCausalLM

from runner import Runner, Trial
from spice_trainer.model.network import Compute
from workload import Batch, passage_ids

OURS, TRL, PLAIN_LOOP = "ours.Ours", "peers.Trl", "peers.PlainLoop"
ROUNDS = 3


def difference(actual: Trial, expected: Trial) -> float:
    return float(np.linalg.norm(actual.gradient - expected.gradient) / np.linalg.norm(expected.gradient))


def search_micro_batch(trl: Runner, batch: Batch) -> list[Trial]:
    """Doubles TRL's micro-batch until it gets slower."""
    trials: list[Trial] = []
    for size in (1, 2, 4, 8):
        trials.append(trl.trial(batch, size))
        if len(trials) > 1 and trials[-1].seconds > trials[-2].seconds:
            break
    return trials


def seconds(trials: Sequence[Trial]) -> float:
    return median(trial.seconds for trial in trials)


def user_seconds(trials: Sequence[Trial]) -> float:
    return median(trial.user_seconds for trial in trials)


def megabytes(trials: Sequence[Trial]) -> float:
    return max(trial.peak_megabytes for trial in trials)


def race(our_runner: Runner, trl_runner: Runner, plain_runner: Runner, batch: Batch) -> dict[str, Any]:
    """The sides take turns, so that a change in the host's speed falls on all of them."""
    search = search_micro_batch(trl_runner, batch)
    size = min(search, key=lambda trial: trial.seconds).micro_batch
    rounds = [
        (our_runner.trial(batch), trl_runner.trial(batch, size), plain_runner.trial(batch, size)) for _ in range(ROUNDS)
    ]
    ours, trl, plain = zip(*rounds, strict=True)
    sides = {"ours": ours, "trl": trl, "plainLoop": plain, "trlSearch": search}
    return {
        "shape": batch.describe(),
        "speedup": seconds(trl) / seconds(ours),
        "speedupByRound": [theirs.seconds / our.seconds for our, theirs, _ in rounds],
        "speedupInUserTime": user_seconds(trl) / user_seconds(ours),
        "speedupOverPlainLoop": seconds(plain) / seconds(ours),
        "memoryRatio": megabytes(ours) / megabytes(trl),
        "memoryRatioToPlainLoop": megabytes(ours) / megabytes(plain),
        "gradientDifferenceAsTimed": difference(ours[0], trl[0]),
        "trials": {name: [trial.summary() for trial in trials] for name, trials in sides.items()},
    }


def gradient_differences(model: str, ids: list[int], dtype: str) -> dict[str, float]:
    """From TRL's gradient in float32, where rounding cannot hide a fault, and so on a smaller batch."""

    def trial(side: str, precision: str) -> Trial:
        with Runner(side, model, precision) as runner:
            return runner.trial(Batch.cut(ids, 150, 25, 8), 1 if side == TRL else None)

    exact = trial(TRL, "float32")
    return {
        "gradientDifference": difference(trial(OURS, "float32"), exact),
        "roundingError": difference(trial(OURS, dtype), exact),
        "trlRoundingError": difference(trial(TRL, dtype), exact),
    }


def memory_growth(ids: list[int], dtype: str) -> list[dict[str, Any]]:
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
            batches = [Batch.cut(ids, 750 * scale, 400 * scale, 8) for scale in (1, 3, 10)]
            return [{"shape": batch.describe(), **ours.trial(batch, batch.tokens).summary()} for batch in batches]


def compare(model: str, precision: str) -> dict[str, Any]:
    dtype = str(Compute.choose(torch.device("cpu"), precision, None, "auto").dtype).removeprefix("torch.")
    ids = passage_ids(model)
    with (
        Runner(OURS, model, dtype) as ours,
        Runner(TRL, model, dtype) as trl,
        Runner(PLAIN_LOOP, model, dtype) as plain,
    ):
        paper_shape = race(ours, trl, plain, Batch.cut(ids, 750, 125, 8))
        long_replies = race(ours, trl, plain, Batch.cut(ids, 16, 200, 8))
    return {
        "dtype": dtype,
        **gradient_differences(model, ids, dtype),
        **paper_shape,
        "longReplies": long_replies,
        "memoryGrowth": memory_growth(ids, dtype),
    }


if __name__ == "__main__":
    Path(sys.argv[3]).write_text(json.dumps(compare(sys.argv[1], sys.argv[2])))
