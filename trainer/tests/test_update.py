import jobs
import pytest
import torch
from architectures import write_family
from jobs import FULL
from reference import Reference, distance, same_bits, stock_model

from spice_trainer.loss import head

BOTH_WAYS = pytest.mark.parametrize("setup", [{}, FULL], ids=["lora", "full"])
EVERY_TERM = {
    "clipLow": 0.05,
    "clipHigh": 0.1,
    "negativeRatioCap": 1.02,
    "importanceCap": 1.5,
    "klWeight": 0.5,
    "klCap": 0.02,
    "entropyWeight": 0.3,
}


def reference_for(run, model):
    return Reference(stock_model(model, run.store.version_folder("main", 0) if run.setup.lora else None))


@BOTH_WAYS
@pytest.mark.parametrize("loss", [{"clipLow": 0.03, "clipHigh": 0.03}, EVERY_TERM], ids=["dr-grpo", "every-term"])
def test_jobs_follow_the_formula(start, tiny, setup, loss, monkeypatch):
    monkeypatch.setitem(head.LOGITS_PER_CHUNK, "cpu", 7 * 512)
    run = start(**setup)
    origin, reference = run.weights(), reference_for(run, tiny)
    optimizers = [{}, {"maxGradientNorm": 0.1, "weightDecay": 0.1}, {"reset": True, "betas": [0.8, 0.999]}]
    for base, optimizer in enumerate(optimizers):
        job = jobs.job(base, loss=loss | {"klReferenceVersion": base // 2}, optimizer=optimizer)
        metrics = run.train(job)
        assert [metrics.loss, metrics.gradient_norm] == pytest.approx(reference.train(job), rel=1e-3)
        assert distance(run.gradient(), reference.gradient()) < 1e-3
        assert distance(run.weights(), reference.parameters, origin) < 1e-3
        assert 0 < metrics.clipped_share < 1 and 0 < metrics.importance_capped_share < 1


@pytest.mark.parametrize(
    "loss", [{}, EVERY_TERM, {"objective": "gspo", "importanceCap": 1e-6}], ids=["plain", "all", "gspo"]
)
def test_supervised_targets_get_cross_entropy_and_are_not_taken_for_samples(start, tiny, loss):
    def targets(seed):
        group = jobs.group(seed, replies=(7,))
        group["completions"][0] |= {"logprobs": None, "advantage": 1}
        return group

    run = start()
    origin, reference = run.weights(), reference_for(run, tiny)
    steps = [jobs.step(targets(1), jobs.group(2)), jobs.step(targets(3), targets(4)), jobs.step(targets(5))]
    job = jobs.job(steps=steps, loss=loss)
    metrics = run.train(job)
    assert [metrics.loss, metrics.gradient_norm] == pytest.approx(reference.train(job), rel=1e-3)
    assert distance(run.weights(), reference.parameters, origin) < 1e-3
    assert (metrics.tokens, metrics.target_tokens) == (28 + 29, 28)

    check = {"tolerance": 0.01, "usualGap": 0.001, "earlierVersions": {}}
    assert run.train(jobs.job(1, steps=steps[1:], sampleCheck=check)).logprob_gap.max == 0


@BOTH_WAYS
@pytest.mark.parametrize(
    "compute",
    [{"tokens": 1}, {"tokens": 24}, {"tokens": 45}, {"checkpointing": "on"}, {"checkpointing": "mlp"}],
    ids=str,
)
def test_the_way_of_computing_leaves_the_gradient_alone(start, setup, compute):
    plain, other = start("plain", **setup), start("other", **setup, **compute)
    for run in (plain, other):
        run.train(jobs.job())
    assert distance(other.gradient(), plain.gradient()) < 1e-4


@BOTH_WAYS
@pytest.mark.parametrize("tokens", [40, 4096])
def test_sequences_that_begin_alike_get_the_plain_gradient(start, tiny, setup, tokens):
    run = start(**setup, tokens=tokens)
    reference = reference_for(run, tiny)
    job = jobs.job(steps=[jobs.step(*jobs.alike_groups(0, 8), jobs.group(9))])
    assert run.train(job).loss == pytest.approx(reference.train(job)[0], rel=1e-3)
    assert distance(run.gradient(), reference.gradient()) < 1e-3


@BOTH_WAYS
def test_bfloat16_gives_nearly_the_float32_gradient(start, setup):
    exact, rounded = start("exact", **setup), start("rounded", dtype=torch.bfloat16, **setup)
    for run in (exact, rounded):
        run.train(jobs.job(steps=[jobs.mixed_step(0)]))
    assert 1e-4 < distance(rounded.gradient(), exact.gradient()) < 0.05


def test_steps_too_small_for_bfloat16_add_up(start):
    run = start(dtype=torch.bfloat16, **FULL)
    run.train(jobs.job(steps=[jobs.mixed_step(0)] * 5, optimizer={"learningRate": 1e-6, "epsilon": 1e-12}))
    moved = (run.weights()["model.norm.weight"] - 1).abs()
    assert moved.median() == pytest.approx(5e-6, rel=0.1)


def test_replies_without_advantage_cost_nothing_and_change_nothing(start, tiny):
    flat, partly = jobs.group(1), jobs.group(2)
    for completion in [*flat["completions"], partly["completions"][3]]:
        completion["advantage"] = 0
    job = jobs.job(steps=[jobs.step(flat, partly), jobs.step(flat)])
    run = start(**FULL)
    origin, reference = run.weights(), reference_for(run, tiny)
    metrics = run.train(job)
    reference.train(job)
    assert (metrics.sequences, metrics.tokens, metrics.optimizer_steps) == (3, 12, 2)
    assert distance(run.weights(), reference.parameters, origin) < 1e-3


@pytest.mark.parametrize(("steps", "passes"), [(1, 1), (3, 5)])
def test_only_later_steps_need_a_second_pass(start, steps, passes):
    run = start(serving="weights")
    rows = []
    run.learner.updater.network.register_forward_pre_hook(lambda _, inputs: rows.append(len(inputs[0].input_ids)))
    run.train(jobs.job(steps=[jobs.step(jobs.group(0, 100, [11] * 8))] * steps))
    assert rows == [100 + 8 * 10] * passes


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16], ids=str)
@pytest.mark.parametrize("setup", [{}, {"serving": "weights"}, FULL], ids=["adapter", "merged", "full"])
def test_kl_is_exactly_zero_at_the_reference(start, setup, dtype):
    run = start(dtype=dtype, **setup)
    run.train(jobs.job(0))
    run.train(jobs.job(1, steps=[]))
    unrewarded = jobs.group(5)
    for completion in unrewarded["completions"]:
        completion["advantage"] = 0

    def measure(base, reference):
        loss = {"klWeight": 1, "klReferenceVersion": reference}
        return run.train(jobs.job(base, [jobs.step(unrewarded)], loss, {"learningRate": 0}))

    same = measure(2, reference=1)
    assert (same.kl, same.gradient_norm, same.sequences) == (0, 0, 4)
    other = measure(3, reference=0)
    assert other.kl > 0 and other.gradient_norm > 0


def test_policies_share_memory_but_not_weights(start):
    both, alone = start("both", policies=["idle", "main", "other"]), start("alone")
    origin = alone.weights()
    for base in range(2):
        both.train(jobs.job(base))
        both.train(jobs.job(base, [jobs.mixed_step(77)], policy="other"))
        alone.train(jobs.job(base))
    assert same_bits(both.weights(), alone.weights())
    assert same_bits(both.weights("idle"), origin)
    assert not same_bits(both.weights("other"), origin)


def test_the_logprob_gap_is_measured_against_the_starting_weights(start):
    run = start()
    logprobs = run.store.manifest("main", 0).probe.logprobs
    sampled = [logprobs[0] - 0.5, *logprobs[1:]]
    group = jobs.group(0) | {
        "promptIds": jobs.PROBE[:1],
        "completions": [{"ids": jobs.PROBE[1:], "logprobs": sampled, "advantage": 1}],
    }
    metrics = run.train(jobs.job(steps=[jobs.step(group)] * 2))
    assert (metrics.logprob_gap.max, metrics.logprob_gap.mean) == pytest.approx((0.5, 0.5 / len(sampled)), abs=1e-5)
    assert metrics.kl is None


@pytest.mark.parametrize("family", ["llama", "mistral"], ids=["shared-prompt", "own-forward"])
@pytest.mark.parametrize("objective", ["gspo", "cispo"])
def test_other_objectives_follow_their_formulas(start, tmp_path, monkeypatch, objective, family):
    monkeypatch.setitem(head.LOGITS_PER_CHUNK, "cpu", 7 * 512)
    model = write_family(tmp_path / "model", family)
    run = start(model=model, **FULL)
    reference = reference_for(run, model)
    # With equal importance weights, the slope of GSPO's ratio is the same by token as by sequence.
    loss = {"objective": objective, "clipLow": 0.05, "clipHigh": 0.05, "importanceCap": 1e-6}
    job = jobs.job(loss=loss, optimizer={"epsilon": 1e-10, "learningRate": 0.003})
    metrics = run.train(job)
    assert [metrics.loss, metrics.gradient_norm] == pytest.approx(reference.train(job), rel=1e-3)
    assert distance(run.gradient(), reference.gradient()) < 1e-3
    assert 0 < metrics.clipped_share < 1
