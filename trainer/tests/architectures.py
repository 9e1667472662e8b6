"""Tiny random models of many families, and the path that each must take."""

import sys
from pathlib import Path

import torch
from tiny_model import byte_tokenizer
from transformers import AutoConfig, AutoModelForCausalLM

SIZES = {
    "vocab_size": 512,
    "hidden_size": 32,
    "intermediate_size": 48,
    "num_hidden_layers": 2,
    "num_attention_heads": 4,
    "num_key_value_heads": 2,
    "max_position_embeddings": 128,
    "bos_token_id": None,
    "eos_token_id": 256,
    "pad_token_id": None,
}
LLAMA3_ROPE = {"factor": 8.0, "low_freq_factor": 1.0, "high_freq_factor": 4.0, "original_max_position_embeddings": 16}
YARN_ROPE = {"factor": 4.0, "original_max_position_embeddings": 32}
# Longer than the trial at start-up, and shorter than the tests' sequences.
WINDOW = 16
LINEAR_ATTENTION = {
    "layer_types": ["linear_attention", "full_attention"],
    "linear_key_head_dim": 8,
    "linear_value_head_dim": 8,
    "linear_num_key_heads": 2,
    "linear_num_value_heads": 4,
}
SHARED = "reads each prompt once"

FAMILIES = {
    "llama": ("llama", {"attention_dropout": 0.5, "rope_parameters": {"rope_type": "llama3", **LLAMA3_ROPE}}, SHARED),
    "qwen2": ("qwen2", {"rope_parameters": {"rope_type": "yarn", **YARN_ROPE}}, SHARED),
    "qwen3": ("qwen3", {"head_dim": 16, "tie_word_embeddings": True}, SHARED),
    "mistral": ("mistral", {"sliding_window": WINDOW}, "window of 16"),
    "gemma2": ("gemma2", {"head_dim": 8, "sliding_window": WINDOW, "attn_logit_softcapping": 2.0}, "soft-capped"),
    "gemma3": ("gemma3_text", {"head_dim": 8, "sliding_window": WINDOW, "sliding_window_pattern": 2}, "window of 16"),
    "phi3": ("phi3", {"resid_pdrop": 0.5, "original_max_position_embeddings": 128}, SHARED),
    "olmo2": ("olmo2", {}, SHARED),
    "granite": ("granite", {"logits_scaling": 4.0, "residual_multiplier": 0.5}, "more than one matrix product"),
    "qwen3-moe": ("qwen3_moe", {"num_experts": 8, "num_experts_per_tok": 2, "moe_intermediate_size": 16}, SHARED),
    "gpt2": ("gpt2", {}, SHARED),
    "qwen3.5": ("qwen3_5_text", {"head_dim": 32, **LINEAR_ATTENTION}, "shared prompt changes its logits"),
}


def write_architecture(folder, kind, settings):
    torch.manual_seed(0)
    model = AutoModelForCausalLM.from_config(AutoConfig.for_model(kind, **(SIZES | settings)))
    for parameter in model.parameters():
        parameter.data = (parameter.data + torch.randn_like(parameter) * 0.15).bfloat16().float()
    model.save_pretrained(folder)
    byte_tokenizer().save(str(folder / "tokenizer.json"))
    return folder


def write_family(folder, family):
    return write_architecture(folder, *FAMILIES[family][:2])


if __name__ == "__main__":
    # `architectures.py FAMILY OUT_DIR` writes one that vLLM's CPU kernels take.
    kind, settings, _ = FAMILIES[sys.argv[1]]
    larger = {"hidden_size": 128, "intermediate_size": 128, "head_dim": 32, "max_position_embeddings": 4096}
    experts = {"moe_intermediate_size": 64} if "moe_intermediate_size" in settings else {}
    folder = write_architecture(Path(sys.argv[2]), kind, settings | larger | experts)
    (folder / "tokenizer_config.json").write_text('{"tokenizer_class": "PreTrainedTokenizerFast"}')
