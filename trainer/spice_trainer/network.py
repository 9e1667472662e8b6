"""The model as the trainer runs it: on packed rows, in the compute type, and sharded if there are several ranks."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import torch
from torch import Tensor, nn
from torch.distributed.device_mesh import init_device_mesh
from torch.distributed.fsdp import MixedPrecisionPolicy, fully_shard
from torch.utils.checkpoint import checkpoint

from .base_model import BaseModel, load_model
from .head import HeadLoss, token_logprobs
from .lora import attach_lora
from .loss import RowLoss
from .packing import PackedRow
from .protocol import RunSetup
from .ranks import Ranks


@dataclass(frozen=True)
class Compute:
    dtype: torch.dtype
    micro_batch_tokens: int
    # What the backward pass computes again: whole layers ("on"), their feed-forward part ("mlp"), or nothing ("off").
    gradient_checkpointing: str

    @classmethod
    def choose(cls, device: torch.device, dtype: str, micro_batch_tokens: int | None, checkpointing: str) -> "Compute":
        on_gpu = device.type == "cuda"
        if dtype == "auto":
            dtype = "bfloat16" if _has_bfloat16(device) else "float32"
        if checkpointing == "auto":
            checkpointing = "on" if on_gpu else "mlp"
        return cls(
            dtype=getattr(torch, dtype),
            micro_batch_tokens=micro_batch_tokens or (32768 if on_gpu else 2048),
            gradient_checkpointing=checkpointing,
        )


def _has_bfloat16(device: torch.device) -> bool:
    """Emulated bfloat16 is several times slower than float32."""
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return any(torch.cpu.get_capabilities().get(feature) for feature in ("avx512_bf16", "amx_bf16", "bf16"))


class Network(nn.Module):
    """Holds the decoder and the head in one call, within which FSDP keeps the head's weight whole."""

    def __init__(self, model: Any) -> None:
        super().__init__()
        self.model = model

    def forward(self, row: PackedRow, loss: RowLoss | None = None) -> Any:
        """The logprobs of the reply tokens or, given a loss, what `HeadLoss` returns."""
        decoded = self.model.model(
            input_ids=row.input_ids[None], position_ids=row.positions[None], layout=row.layout, use_cache=False
        )
        hidden, weight = decoded.last_hidden_state[0].index_select(0, row.sources), self.model.lm_head.weight
        if loss is None:
            return token_logprobs(hidden, weight, row)
        return HeadLoss.apply(hidden, weight, loss)  # type: ignore[no-untyped-call]

    @torch.no_grad()
    def logprobs(self, row: PackedRow) -> Tensor:
        logprobs: Tensor = self(row)
        return logprobs

    def trained_parameters(self) -> dict[str, nn.Parameter]:
        return {name: parameter for name, parameter in self.model.named_parameters() if parameter.requires_grad}

    def place(self, compute: Compute, ranks: Ranks) -> None:
        """Moves from the CPU to this rank's device."""
        # Not `to(dtype)`, which would round the rotary frequencies too.
        for parameter in self.parameters():
            parameter.data = parameter.data.to(compute.dtype)
        if compute.gradient_checkpointing == "on":
            self.model.gradient_checkpointing_enable({"use_reentrant": False})
        elif compute.gradient_checkpointing == "mlp":
            for layer in self.model.model.layers:
                layer.mlp.forward = partial(checkpoint, layer.mlp.forward, use_reentrant=False)
        if ranks.count == 1:
            self.to(ranks.device)
            return
        mesh = init_device_mesh(ranks.device.type, (ranks.count,))
        precision = MixedPrecisionPolicy(reduce_dtype=torch.float32, cast_forward_inputs=False)
        for module in [*self.model.model.layers, self]:
            # The root reshards too: a whole copy left by a pass without gradients would miss the next update.
            fully_shard(module, mesh=mesh, mp_policy=precision, reshard_after_forward=True)


def load_network(base: BaseModel, setup: RunSetup) -> Network:
    """The starting weights on the CPU, with those to be trained marked as needing gradients."""
    model = load_model(base.folder).train()
    # A padding id gets no gradient, but rows have no padding, and that id often ends a chat turn.
    model.get_input_embeddings().padding_idx = None
    if setup.lora:
        attach_lora(model, setup.lora, setup.seed)
    elif setup.freeze_embeddings:
        model.get_input_embeddings().requires_grad_(False)
        model.get_output_embeddings().requires_grad_(False)
    return Network(model)
