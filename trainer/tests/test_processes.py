import ctypes
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import jobs
import psutil
import pytest
import torch
from jobs import FULL
from processes import ENVIRONMENT, STOP_SECONDS, Controller, next_address, torchrun, trainer_process
from reference import distance, same_bits

from spice_trainer.storage.store import RunStore

SETUPS = {"adapter": {"lora": jobs.LORA | {"rank": 1}}, "merged": {"serving": "weights"}, "full": FULL}


def test_killed_at_random_moments_it_ends_with_the_same_bits(start, tiny, tmp_path):
    schedule = [jobs.job(base) for base in range(4)]
    unbroken = start("unbroken", checkpointing="mlp", **FULL)
    for job in schedule:
        unbroken.train(job)
    draw = random.Random(0)
    for reached in (2, 3, 4):
        with trainer_process(tiny, tmp_path) as (process, http):
            controller = Controller(http, **FULL)
            assert controller.submit(schedule[0]).json()["error"]["code"] == "unknown-run"
            controller.opened()
            done = [controller.train(job) for job in schedule[:reached]]
            assert [job["version"]["version"] for job in done] == list(range(1, reached + 1))
            if reached < len(schedule):
                controller.submit(schedule[reached])
                time.sleep(draw.random() * done[-1]["metrics"]["seconds"])
                process.kill()
            else:
                controller.release()
    assert process.returncode == 0
    assert same_bits(unbroken.weights(store=RunStore(tmp_path / "run")), unbroken.weights())


@pytest.mark.skipif(sys.platform != "linux", reason="tgkill is Linux's")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_signal_ends_it_even_if_the_main_thread_sleeps_through_it(stop, tiny, tmp_path):
    with trainer_process(tiny, tmp_path) as (process, http):
        http.get("/health").raise_for_status()
        others = [thread.id for thread in psutil.Process(process.pid).threads() if thread.id != process.pid]
        assert 0 in [ctypes.CDLL(None).tgkill(process.pid, thread, stop) for thread in others]
        assert process.wait(STOP_SECONDS) == 0


def test_ranks_that_finish_keep_their_output_and_cannot_abort_in_shutdown():
    # The exit hook stands for Gloo's threads, which abort only now and then.
    program = """
import atexit, os
from spice_trainer.model.ranks import Ranks
ranks = Ranks.join("cpu", 300)
atexit.register(os.abort)
print(ranks.gather(ranks.index))
ranks.finish()
"""
    command = [*torchrun(2), "--no-python", sys.executable, "-c", program]
    environment = os.environ | ENVIRONMENT | {"PYTHONUNBUFFERED": ""}
    assert subprocess.check_output(command, env=environment, text=True) == "[0, 1]\n" * 2


def uneven_job(base):
    """A step with work for one rank only, one with an odd number of rows, and one with no work at all."""
    lopsided = jobs.step(jobs.group(base, 30, [25, 25, 25]))
    steps = [jobs.step(jobs.group(base, 5, [3])), lopsided, jobs.step(), jobs.mixed_step(base)]
    return jobs.job(base, steps, {"klWeight": 0.1, "entropyWeight": 0.01}, {"maxGradientNorm": 0.2})


def test_two_ranks_give_the_update_of_one_and_share_its_checkpoints(start, tiny, tmp_path):
    flags = ["--micro-batch-tokens", "60", "--gradient-checkpointing", "on"]
    launcher = [Path(__file__).with_name("rank_out_of_memory.py")]
    with trainer_process(tiny, tmp_path, *flags, launcher=launcher, ranks=2) as (process, http):
        assert http.get("/v1/status").json()["ranks"] == 2
        for name, setup in SETUPS.items():
            alone = start(f"{name}-alone", **setup)
            origin, store = alone.weights(), RunStore(tmp_path / name)
            alone.train(uneven_job(0))
            # One rank begins the run, two go on, and one ends it.
            start(name, **setup).train(uneven_job(0))
            controller = Controller(http, name, **setup)
            controller.opened()
            for base in (1, 2):
                assert controller.train(jobs.job(base, [jobs.overflowing_step()]))["cause"] == "non-finite"
                expected, done = alone.train(uneven_job(base)).model_dump(), controller.train(uneven_job(base))
                for key in expected.keys() - {"seconds"}:
                    assert done["metrics"][key] == pytest.approx(expected[key], rel=1e-3)
                probe = alone.store.manifest("main", base + 1).probe.logprobs
                assert done["version"]["probe"]["logprobs"] == pytest.approx(probe, abs=0.02)
            controller.release()
            assert len(list(store.optimizer_folder("main", 3).glob("weights-*"))) == 2
            assert distance(alone.weights(store=store), alone.weights(), origin) < 1e-4
            resumed = start(name, **setup)
            for run in (alone, resumed):
                run.train(uneven_job(3))
            assert distance(resumed.weights(), alone.weights(), origin) < 1e-4

        controller = Controller(http, "crash")
        controller.opened()
        too_large = jobs.job(0, [jobs.mixed_step(0) | {"denominator": 13}])
        controller.submit(too_large)
        http.base_url = next_address(process)
        assert controller.opened()["versions"][0]["version"] == 0
        assert controller.submit(too_large).json()["cause"] == "out-of-memory"
        assert controller.train(jobs.job())["state"] == "done"


def test_two_ranks_in_bfloat16_give_nearly_the_update_of_one(start, tiny, tmp_path):
    # Rounding can move a token across the clip's edge, which adds or removes its whole gradient.
    unclipped = jobs.job(loss={"clipLow": 0.99, "clipHigh": 100})
    with trainer_process(tiny, tmp_path, "--dtype", "bfloat16", "--micro-batch-tokens", "60", ranks=2) as (_, http):
        for name, setup in SETUPS.items():
            alone = start(f"{name}-alone", dtype=torch.bfloat16, tokens=60, **setup)
            origin = alone.weights()
            controller = Controller(http, name, **setup)
            controller.opened()
            alone.train(unclipped)
            controller.train(unclipped)
            controller.release()
            assert distance(alone.weights(store=RunStore(tmp_path / name)), alone.weights(), origin) < 0.05
