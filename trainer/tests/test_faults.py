import itertools
import os
import resource
import shutil
from contextlib import contextmanager

import jobs
import pytest
import torch
from jobs import FULL
from reference import same_bits

from spice_trainer.errors import WorkFailure, as_failure


def names(run):
    return sorted(path.name for path in (run.store.folder / "main").iterdir())


@contextmanager
def full_disk(_run):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))
    try:
        yield jobs.job(1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def no_memory(run):
    passes = itertools.count()

    def allocate_too_much(*_):
        # By then the first step has changed the weights.
        if next(passes) == 2:
            torch.empty(2**60, dtype=torch.uint8)

    with run.learner.updater.network.model.model.norm.register_forward_hook(allocate_too_much):
        yield jobs.job(1)


@contextmanager
def infinite_gradient(_run):
    yield jobs.job(1, [jobs.mixed_step(9), jobs.overflowing_step()])


@contextmanager
def infinite_weights(_run):
    yield jobs.job(1, [jobs.mixed_step(9)], optimizer={"learningRate": 1e30})


@pytest.mark.parametrize("setup", [{}, FULL], ids=["lora", "full"])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (full_disk, "disk"),
        (no_memory, "out-of-memory"),
        (infinite_gradient, "non-finite"),
        (infinite_weights, "non-finite"),
    ],
)
def test_a_failed_job_leaves_no_trace(start, setup, fault, cause):
    unbroken, run = start("unbroken", **setup), start(**setup)
    for each in (unbroken, run):
        each.train(jobs.job(0))
    with fault(run) as job, pytest.raises((WorkFailure, RuntimeError)) as raised:
        run.train(job)
    assert as_failure(raised.value).cause == cause
    assert names(run) == ["optimizer-v000001", "pruned", "v000000", "v000001"]
    for each in (unbroken, run):
        each.train(jobs.job(1))
    assert same_bits(run.weights(), unbroken.weights())


def test_a_non_finite_step_can_be_skipped(start):
    clean, run = start("clean"), start()
    first, last = jobs.job()["steps"]
    expected = clean.train(jobs.job())
    metrics = run.train(jobs.job(0, [first, jobs.overflowing_step(), last], optimizer={"skipNonFiniteSteps": True}))
    assert (metrics.optimizer_steps, metrics.skipped_steps, metrics.loss) == (2, 1, expected.loss)
    assert same_bits(run.weights(), clean.weights())


@pytest.mark.parametrize(("setup", "dtype"), [({}, torch.float32), (FULL, torch.bfloat16)], ids=["lora", "full"])
def test_a_restart_from_any_moment_of_saving_gives_the_same_bits(start, tmp_path, monkeypatch, setup, dtype):
    unbroken = start(dtype=dtype, **setup)
    unbroken.train(jobs.job(0))
    moments = []

    def copy_folder_then_sync(descriptor, sync=os.fsync):
        # A sync follows every write and rename, so these copies are the states that a kill could leave.
        moments.append(shutil.copytree(unbroken.store.folder, tmp_path / f"moment-{len(moments)}").name)
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", copy_folder_then_sync)
        unbroken.train(jobs.job(1))
    unbroken.train(jobs.job(2))

    found_applied = set()
    for moment in moments:
        run = start(moment, dtype=dtype, **setup)
        applied = run.store.applied_jobs("main")
        found_applied.add(len(applied))
        for job in map(jobs.job, range(3)):
            if job["id"] not in applied:
                run.train(job)
        assert same_bits(run.weights(), unbroken.weights())
        assert names(run) == names(unbroken)
    assert found_applied == {1, 2}


def test_a_version_that_cannot_be_synced_is_taken_back(start, monkeypatch):
    run = start()

    def fail_after_rename(_descriptor):
        if run.store.versions("main") == [0, 1]:
            raise OSError("Input/output error")

    monkeypatch.setattr(os, "fsync", fail_after_rename)
    with pytest.raises(WorkFailure, match="Input/output"):
        run.train(jobs.job())
    assert names(run) == ["optimizer-v000000", "pruned", "v000000"]


def publish_without_saving(run, job):
    run.learner.train(jobs.parsed_job(job), lambda done, total: None)


def test_full_weights_are_published_before_their_state_and_a_full_disk_then_only_delays(start):
    unbroken, run = start("unbroken", **FULL), start(**FULL)
    publish_without_saving(run, jobs.job(0))
    with full_disk(run):
        for step in (run.learner.save_state, lambda: run.train(jobs.job(1))):
            with pytest.raises(WorkFailure) as raised:
                step()
            assert raised.value.cause == "disk"
        run = start(**FULL)
    assert names(run) == ["job-v000001.json", "optimizer-v000000", "pruned", "v000000", "v000001"]
    run.train(jobs.job(1))
    for base in (0, 1):
        unbroken.train(jobs.job(base))
    assert same_bits(run.weights(), unbroken.weights())


@pytest.mark.parametrize(("dtype", "notices"), [(torch.float32, 0), (torch.bfloat16, 1)])
def test_state_that_is_rebuilt_differently_is_told_of_and_leaves_the_served_files_alone(start, dtype, notices):
    run = start(**FULL)
    publish_without_saving(run, jobs.job(0))
    files = {file: file.read_bytes() for file in run.store.version_folder("main", 1).rglob("*.*")}
    restarted = start(dtype=dtype, **FULL)
    assert len(restarted.learner.notices) == notices
    assert names(restarted) == ["optimizer-v000001", "pruned", "v000000", "v000001"]
    assert all(file.read_bytes() == data for file, data in files.items())
