import json
import shutil

import jobs
import pytest
import torch
from reference import Reference, distance, stock_model
from safetensors.torch import load_file, save_file
from tiny_model import write_tiny_model
from transformers import AutoConfig, AutoModelForCausalLM

from spice_trainer.base_model import BaseModel, load_model
from spice_trainer.errors import InputError, WorkFailure
from spice_trainer.network import Compute

SIZES = {
    "vocab_size": 512,
    "hidden_size": 32,
    "intermediate_size": 48,
    "num_hidden_layers": 2,
    "num_attention_heads": 4,
    "num_key_value_heads": 2,
    "max_position_embeddings": 128,
}
LLAMA3_ROPE = {"factor": 8.0, "low_freq_factor": 1.0, "high_freq_factor": 4.0, "original_max_position_embeddings": 16}


@pytest.mark.parametrize("setup", [{}, jobs.FULL], ids=["lora", "full"])
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("llama", {"attention_dropout": 0.5, "rope_parameters": {"rope_type": "llama3", **LLAMA3_ROPE}}),
        ("llama", {"rope_parameters": {"rope_type": "linear", "factor": 2.0}, "mlp_bias": True}),
        ("qwen2", {"rope_parameters": {"rope_type": "yarn", "factor": 4.0, "original_max_position_embeddings": 32}}),
        ("qwen3", {"head_dim": 16, "tie_word_embeddings": True}),
    ],
)
def test_each_architecture_gets_the_plain_gradient(start, tmp_path, kind, settings, setup):
    torch.manual_seed(0)
    model = AutoModelForCausalLM.from_config(AutoConfig.for_model(kind, **SIZES, **settings))
    for parameter in model.parameters():
        parameter.data += torch.randn_like(parameter) * 0.15
    model.save_pretrained(tmp_path / "model")
    run = start(model=tmp_path / "model", **setup)
    reference = Reference(stock_model(tmp_path / "model", None if setup else run.store.version_folder("main", 0)))
    run.train(jobs.job())
    reference.train(jobs.job())
    assert distance(run.gradient(), reference.gradient()) < 1e-4


def with_config(folder, **changes):
    path = write_tiny_model(folder) / "config.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    return folder


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"model_type": "gemma2"}, "architecture gemma2"),
        ({"model_type": "granite"}, "architecture granite"),
        ({"model_type": "mistral"}, "architecture mistral"),
        ({"model_type": "qwen2", "use_sliding_window": True, "max_window_layers": 1}, "sliding-window"),
        ({"rope_parameters": {"rope_type": "dynamic", "factor": 2.0}}, "dynamic position scaling"),
        ({"quantization_config": {"quant_method": "awq"}}, "quantised"),
        ({"model_type": "unheard-of"}, "not a readable"),
        ({"hidden_size": "wide"}, "not a readable"),
    ],
)
def test_refuses_what_it_would_compute_wrongly(tmp_path, changes, reason):
    with pytest.raises(InputError, match=reason):
        BaseModel(str(with_config(tmp_path, **changes)))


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
    first, moved, other = (BaseModel(str(folder)).identity.fingerprint for folder in folders)
    assert first == moved != other


def test_lora_goes_only_on_its_targets(start):
    assert {name.split(".")[-2] for name in start(lora=jobs.LORA | {"targetModules": ["v_proj"]}).weights()} == {
        "v_proj"
    }
    with pytest.raises(WorkFailure, match="cannot target lm_head"):
        start("other", lora=jobs.LORA | {"targetModules": ["q_proj", "lm_head"]})


@pytest.mark.parametrize(("features", "dtype"), [({"avx2": True}, torch.float32), ({"amx_bf16": True}, torch.bfloat16)])
def test_bfloat16_is_chosen_only_where_the_processor_has_it(monkeypatch, features, dtype):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: features)
    assert Compute.choose(torch.device("cpu"), "auto", None, "auto").dtype == dtype
