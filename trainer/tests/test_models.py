import json
import shutil

import jobs
import pytest
import torch
from reference import Reference, distance, stock_model
from safetensors.torch import load_file, save_file
from tiny_model import write_tiny_model

from spice_trainer.errors import InputError, WorkFailure
from spice_trainer.model.network import Compute
from spice_trainer.model.pretrained import Pretrained, load_model

LONG_ROPE = {
    "rope_type": "longrope",
    "factor": 2.0,
    "original_max_position_embeddings": 16,
    "short_factor": [1.0] * 4,
    "long_factor": [2.0] * 4,
}


def with_config(folder, **changes):
    path = write_tiny_model(folder) / "config.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    return folder


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"model_type": "gemma3"}, "architecture gemma3, which is multimodal"),
        ({"model_type": "t5"}, "architecture t5, which Transformers does not load as a causal"),
        ({"rope_parameters": {"rope_type": "dynamic", "factor": 2.0}}, "dynamic position scaling"),
        ({"rope_parameters": LONG_ROPE}, "set short_factor to long_factor"),
        ({"quantization_config": {"quant_method": "awq"}}, "quantised"),
        ({"model_type": "unheard-of"}, "not a readable"),
        ({"hidden_size": "wide"}, "not a readable"),
    ],
)
def test_refuses_what_it_would_compute_wrongly(tmp_path, changes, reason):
    with pytest.raises(InputError, match=reason):
        Pretrained(str(with_config(tmp_path, **changes)))


def test_the_advice_on_position_scaling_works(start, tmp_path):
    model = with_config(tmp_path / "m", rope_parameters=LONG_ROPE | {"short_factor": LONG_ROPE["long_factor"]})
    run, reference = start(model=model, **jobs.FULL), Reference(stock_model(model))
    run.train(jobs.job())
    reference.train(jobs.job())
    assert distance(run.gradient(), reference.gradient()) < 1e-3


def test_the_padding_id_is_trained_like_any_other(start, tmp_path):
    padding = jobs.group(0)["promptIds"][0]
    runs = [start("plain", **jobs.FULL), start(model=with_config(tmp_path / "m", pad_token_id=padding), **jobs.FULL)]
    for run in runs:
        run.train(jobs.job())
    assert distance(runs[1].gradient(), runs[0].gradient()) == 0


def test_a_missing_weight_is_not_filled_with_noise(tmp_path):
    path = write_tiny_model(tmp_path) / "model.safetensors"
    save_file({name: value.clone() for name, value in load_file(path).items() if "1.mlp.up" not in name}, path)
    with pytest.raises(InputError, match=r"lacks the weight model\.layers\.1\.mlp\.up_proj"):
        load_model(tmp_path)


def test_the_fingerprint_follows_the_weights_and_not_the_path(tiny, tmp_path):
    folders = [tiny, shutil.copytree(tiny, tmp_path / "moved"), write_tiny_model(tmp_path / "other", seed=1)]
    first, moved, other = (Pretrained(str(folder)).identity.fingerprint for folder in folders)
    assert first == moved != other


def test_lora_goes_only_on_its_targets(start):
    assert {name.split(".")[-2] for name in start(lora=jobs.LORA | {"targetModules": ["v_proj"]}).weights()} == {
        "v_proj"
    }
    with pytest.raises(WorkFailure, match="cannot target lm_head"):
        start("other", lora=jobs.LORA | {"targetModules": ["q_proj", "lm_head"]})


@pytest.mark.parametrize(
    ("features", "dtype", "row_tokens"),
    [({"avx2": True}, torch.float32, 1024), ({"amx_bf16": True}, torch.bfloat16, 2048)],
)
def test_bfloat16_and_longer_rows_are_chosen_only_where_the_processor_has_it(monkeypatch, features, dtype, row_tokens):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: features)
    compute = Compute.choose(torch.device("cpu"), "auto", None, "auto")
    assert (compute.dtype, compute.micro_batch_tokens) == (dtype, row_tokens)
