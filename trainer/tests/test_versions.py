import json
import weakref

import jobs
import pytest
import torch
from jobs import FULL, PROBE
from reference import score, stock_model
from tiny_model import write_tiny_model
from transformers import AutoTokenizer

from spice_trainer.errors import InputError
from spice_trainer.export import export
from spice_trainer.model import whole_weights
from spice_trainer.model.pretrained import load_model
from spice_trainer.untie import untie

EVERY_SERVING = pytest.mark.parametrize("setup", [{}, {"serving": "weights"}, FULL], ids=["adapter", "merged", "full"])


def probe(model):
    return score(model, PROBE[:1], PROBE[1:])[0].tolist()


@EVERY_SERVING
def test_the_probe_is_that_of_the_served_files(start, tiny, setup, monkeypatch):
    monkeypatch.setattr(whole_weights, "FILE_BYTES", 20_000)
    run = start(**setup)
    run.train(jobs.job())
    folder, logprobs = run.store.version_folder("main", 1), run.store.manifest("main", 1).probe.logprobs
    assert probe(stock_model(folder) if setup else stock_model(tiny, folder)) == pytest.approx(logprobs, abs=1e-4)
    assert logprobs != pytest.approx(run.store.manifest("main", 0).probe.logprobs, abs=0.05)
    assert {path.stat().st_mode for path in folder.glob("*.*")} == {(folder / "manifest.json").stat().st_mode}


def test_the_model_read_back_for_the_probe_is_freed(start, monkeypatch):
    loaded = []

    def load_and_watch(*arguments):
        model = load_model(*arguments)
        loaded.append(weakref.ref(model.model))
        return model

    monkeypatch.setattr("spice_trainer.update.probe.load_model", load_and_watch)
    start(**FULL)
    assert [reference() for reference in loaded] == [None]


@pytest.mark.parametrize("frozen", [False, True])
def test_tied_embeddings_train_as_one_and_are_served_as_two(start, tiny, frozen):
    run = start(freezeEmbeddings=frozen, **FULL)
    run.train(jobs.job())
    folder = run.store.version_folder("main", 1)
    served = stock_model(folder)
    assert json.loads((folder / "config.json").read_text())["tie_word_embeddings"] is False
    assert "lm_head.weight" in json.loads((folder / "model.safetensors.index.json").read_text())["weight_map"]
    assert torch.equal(served.lm_head.weight, served.model.embed_tokens.weight)
    assert torch.equal(served.lm_head.weight, stock_model(tiny).lm_head.weight.bfloat16().float()) == frozen


@EVERY_SERVING
def test_an_export_stands_alone(start, tmp_path, setup):
    run = start(**setup)
    run.train(jobs.job())
    export(run.store.version_folder("main", 1), tmp_path / "out")
    assert probe(stock_model(tmp_path / "out")) == pytest.approx(run.store.manifest("main", 1).probe.logprobs, abs=0.03)
    assert AutoTokenizer.from_pretrained(tmp_path / "out").encode("hi") == list(b"hi")
    assert not list((tmp_path / "out").rglob("adapter*"))


def test_export_refuses_the_wrong_model_and_a_used_folder(start, tmp_path):
    version = start().store.version_folder("main", 0)
    with pytest.raises(InputError, match="not the model that training began on"):
        export(version, tmp_path / "out", str(write_tiny_model(tmp_path / "other", seed=1)))
    with pytest.raises(InputError, match="already exists"):
        export(version, tmp_path / "other")
    with pytest.raises(InputError, match="not a version"):
        export(tmp_path, tmp_path / "out")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["other", "run"]


def test_the_untied_copy_is_the_same_model(tiny, tmp_path):
    untie(str(tiny), tmp_path)
    copy = stock_model(tmp_path)
    assert copy.lm_head.weight is not copy.model.embed_tokens.weight
    assert probe(copy) == pytest.approx(probe(stock_model(tiny)), abs=0.03)
    assert (tmp_path / "tokenizer.json").read_bytes() == (tiny / "tokenizer.json").read_bytes()


@pytest.mark.parametrize(
    ("text", "reason"), [('{"formatVersion": 2}', "newer release"), ("{", "damaged"), ("[]", "damaged")]
)
def test_an_unreadable_manifest_is_named(start, text, reason):
    store = start().store
    (store.version_folder("main", 0) / "manifest.json").write_text(text)
    with pytest.raises(InputError, match=reason):
        store.manifest("main", 0)


def test_only_the_owner_reads_a_job_and_the_optimiser_state(start):
    run = start(**jobs.FULL)
    run.learner.train(jobs.parsed_job(jobs.job()), lambda done, total: None)
    assert run.store.unsaved_job_file("main", 1).stat().st_mode & 0o777 == 0o600
    run.learner.save_state()
    state = run.store.optimizer_folder("main", 1)
    assert state.stat().st_mode & 0o777 == 0o700
    assert {path.stat().st_mode & 0o777 for path in state.iterdir()} == {0o600}
    assert run.store.version_folder("main", 1).stat().st_mode == run.store.folder.stat().st_mode
