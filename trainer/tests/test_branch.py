import jobs
import pytest
import torch
from jobs import FULL
from tiny_model import write_tiny_model

from spice_trainer.errors import InputError, WorkFailure

MERGED = {"serving": "weights"}


def branch_of(parent, version=1, policies=("main",)):
    folder = str(parent.store.version_folder("main", version))
    return {"policies": list(policies), "start": dict.fromkeys(policies, folder)}


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [({}, {}), ({}, MERGED), (MERGED, {}), (FULL, FULL)],
    ids=["adapter", "to merged", "from merged", "full"],
)
def test_a_branch_trains_on_as_its_parent_would_with_fresh_moments(start, theirs, ours):
    parent = start("parent", **theirs)
    parent.train(jobs.job())
    before = files_of(parent.store.folder)
    branch = start("branch", **ours, **branch_of(parent), seed=5)
    assert all(torch.equal(weight, parent.weights()[name]) for name, weight in branch.weights().items())
    probes = [run.store.manifest("main", version).probe.logprobs for run, version in [(branch, 0), (parent, 1)]]
    assert probes[0] == pytest.approx(probes[1], abs=0.03)

    branch.train(jobs.job())
    assert files_of(parent.store.folder) == before
    parent.train(jobs.job(base=1, steps=jobs.job()["steps"], optimizer={"reset": True}))
    assert all(torch.equal(weight, parent.weights()[name]) for name, weight in branch.weights().items())


def test_full_weights_start_from_the_float32_masters_of_the_newest_version(start):
    parent = start("parent", dtype=torch.bfloat16, **FULL)
    parent.train(jobs.job())
    masters = parent.weights()
    assert any(not torch.equal(weight, weight.bfloat16().float()) for weight in masters.values())
    branch = start("branch", dtype=torch.bfloat16, **FULL, **branch_of(parent, policies=["main", "other"]))
    for policy in ["main", "other"]:
        assert all(torch.equal(weight, masters[name]) for name, weight in branch.weights(policy).items())
        assert branch.store.manifest(policy, 0).probe == parent.store.manifest("main", 1).probe


@pytest.mark.parametrize("state", ["superseded", "half deleted"])
def test_full_weights_start_from_the_served_files_where_no_others_are_kept(start, state):
    parent = start("parent", dtype=torch.bfloat16, **FULL)
    parent.train(jobs.job())
    served = {name: weight.bfloat16().float() for name, weight in parent.weights().items()}
    if state == "superseded":
        parent.train(jobs.job(base=1))
    else:
        (parent.store.optimizer_folder("main", 1) / "weights-00000.safetensors").unlink()
    branch = start("branch", dtype=torch.bfloat16, **FULL, **branch_of(parent))
    assert all(torch.equal(weight, served[name]) for name, weight in branch.weights().items())


def test_a_begun_branch_needs_its_parent_no_more(start):
    parent = start("parent")
    parent.train(jobs.job())
    setup = branch_of(parent)
    weights = start("branch", **setup).weights()
    parent.store.folder.rename(parent.store.folder.with_name("moved"))
    assert all(torch.equal(weight, weights[name]) for name, weight in start("branch", **setup).weights().items())


def test_other_weights_are_refused(start, tmp_path):
    parent = start("parent")
    parent.train(jobs.job())
    other = write_tiny_model(tmp_path / "other", seed=1)
    cases = [
        ({**branch_of(parent, version=7)}, "is not a version that is still kept"),
        ({**branch_of(parent), **FULL}, "was trained with other LoRA settings"),
        ({**branch_of(parent), "model": other}, "began on another model"),
    ]
    for number, (setup, message) in enumerate(cases):
        with pytest.raises((InputError, WorkFailure), match=message):
            start(f"branch-{number}", **setup)
