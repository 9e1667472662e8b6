import jobs
import pytest
import torch
from jobs import FULL
from reference import same_bits

from spice_trainer.errors import WorkFailure
from spice_trainer.protocol import EarlyStep


def three_steps(base=0, **options):
    return jobs.job(base, [jobs.mixed_step(base + seed) for seed in (0, 10, 20)], **options)


def send_early(run, job, numbers):
    for number in numbers:
        alone = jobs.parsed_job(job | {"steps": [job["steps"][number]]})
        run.learner.step_early(EarlyStep(number=number, job=alone))


def tokens_left(run, job):
    totals = []
    run.learner.train(jobs.parsed_job(job), lambda done, total: totals.append(total))
    run.learner.save_state()
    return totals[0]


@pytest.mark.parametrize("setup", [{}, FULL, FULL | {"dtype": torch.bfloat16}], ids=["lora", "full", "bfloat16"])
@pytest.mark.parametrize("early", [1, 2, 3])
def test_early_steps_save_work_and_change_no_bit(start, setup, early):
    plain, hurried = start("plain", **setup), start("hurried", **setup)
    for job in (three_steps(), three_steps(1, loss={"klWeight": 0.1}, optimizer={"reset": True})):
        send_early(hurried, job, range(early))
        assert tokens_left(hurried, job) < tokens_left(plain, job)
        assert same_bits(hurried.weights(), plain.weights())
    ours, theirs = (run.store.manifest("main", 2).job.metrics for run in (hurried, plain))
    assert ours.model_dump(exclude={"seconds"}) == theirs.model_dump(exclude={"seconds"})


@pytest.mark.parametrize(
    ("sent", "numbers"),
    [
        (jobs.job(0, [jobs.mixed_step(0), jobs.mixed_step(99)]), [0, 1]),
        (three_steps(optimizer={"learningRate": 0.5}), [0, 1]),
        (three_steps(policy="other"), [0]),
        (jobs.job(0, [*three_steps()["steps"], jobs.mixed_step(30)]), [0, 1, 2, 3]),
        (three_steps(), [0, 2]),
        (three_steps(), [0, 1, 1, 0, 1]),
        (three_steps(), [1]),
    ],
    ids=["other-step", "other-rate", "other-policy", "one-too-many", "gap", "repeats", "no-first"],
)
def test_early_steps_that_are_not_the_jobs_leave_no_trace(start, sent, numbers):
    plain, hurried = (start(name, policies=["main", "other"], **FULL) for name in ("plain", "hurried"))
    send_early(hurried, sent, numbers)
    for run in (plain, hurried):
        run.train(three_steps())
    assert same_bits(hurried.weights(), plain.weights())


def test_an_early_step_that_fails_leaves_no_trace(start):
    plain, hurried = start("plain"), start("hurried")
    with pytest.raises(WorkFailure):
        send_early(hurried, jobs.job(0, [jobs.mixed_step(0), jobs.overflowing_step()]), [0, 1])
    for run in (plain, hurried):
        run.train(three_steps())
    assert same_bits(hurried.weights(), plain.weights())
