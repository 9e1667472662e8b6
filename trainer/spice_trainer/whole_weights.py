"""Writes a model as a Hugging Face folder: bfloat16, adapters merged in, and an output head of its own.

When vLLM reloads a model with tied embeddings, it keeps the old output head. So what it loads is never tied.
"""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from .base_model import BaseModel
from .lora import LoraLinear
from .ranks import Ranks, whole
from .tensor_files import write_tensors

# Bounds the memory that writing takes.
FILE_BYTES = 2**31


def _merged_tensors(model: Any) -> Iterator[tuple[str, Tensor]]:
    for name, parameter in model.named_parameters(remove_duplicate=False):
        path, _, kind = name.rpartition(".")
        module = model.get_submodule(path)
        if isinstance(module, LoraLinear) and kind == "weight":
            yield name, module.merged_weight()
        elif not kind.startswith("lora_"):
            yield name, whole(parameter)


def _files(model: Any, keep: bool) -> Iterator[dict[str, Tensor]]:
    """Every rank helps to gather each tensor, but only one needs to `keep` it."""
    tensors: dict[str, Tensor] = {}
    size = 0
    for name, tensor in _merged_tensors(model):
        if size >= FILE_BYTES:
            yield tensors
            tensors, size = {}, 0
        size += tensor.numel() * torch.bfloat16.itemsize
        if keep:
            # Safetensors refuses a head that shares its memory with the embeddings.
            tensors[name] = tensor.to("cpu", torch.bfloat16, copy=name == "lm_head.weight")
    yield tensors


def write_whole_weights(folder: Path, model: Any, base: BaseModel, ranks: Ranks) -> None:
    weight_map: dict[str, str] = {}
    total_size = 0
    for number, tensors in enumerate(_files(model, keep=ranks.leads), start=1):
        file = f"model-{number:05d}.safetensors"
        ranks.on_leader(partial(write_tensors, folder / file, tensors))
        weight_map |= dict.fromkeys(tensors, file)
        total_size += sum(tensor.nbytes for tensor in tensors.values())
    index = {"metadata": {"total_size": total_size}, "weight_map": weight_map}
    # Releases of Transformers differ in which of the two keys for the type they read.
    config = base.config_json | {"tie_word_embeddings": False, "dtype": "bfloat16", "torch_dtype": "bfloat16"}

    def describe() -> None:
        (folder / "model.safetensors.index.json").write_text(json.dumps(index, indent=2), encoding="utf-8")
        (folder / "config.json").write_text(json.dumps(config, indent=2), encoding="utf-8")

    ranks.on_leader(describe)
