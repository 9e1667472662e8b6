"""The model as the trainer runs it: on packed rows, in the compute type, and sharded if there are several ranks."""

from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor, nn
from torch.distributed.device_mesh import init_device_mesh
from torch.distributed.fsdp import MixedPrecisionPolicy, fully_shard

from ..loss.head import HeadLoss, token_logprobs
from ..loss.policy_loss import RowLoss
from ..loss.softmax import CompiledSoftmax, Softmax
from ..protocol import RunSetup
from ..rows.packing import PackedRow
from .forward_path import ForwardPath, choose_path, shared_hidden_states
from .layers import decoder_layers
from .lora import attach_lora
from .own_forward import score_sequence
from .pretrained import Pretrained, load_model
from .ranks import Ranks
from .speedups import COMPILED_SOFTMAX, KEPT_ATTENTION, ONE_CALL, SPEEDUPS, arrange_layers


@dataclass(frozen=True)
class Compute:
    dtype: torch.dtype
    micro_batch_tokens: int
    # What the backward pass computes again: whole layers ("on"), their feed-forward part ("mlp"), or nothing ("off").
    gradient_checkpointing: str
    # Those to try. The network's path lists those that passed.
    speedups: tuple[str, ...] = ()

    @classmethod
    def choose(
        cls,
        device: torch.device,
        dtype: str,
        micro_batch_tokens: int | None,
        checkpointing: str,
        speedups: str = "auto",
    ) -> "Compute":
        on_gpu = device.type == "cuda"
        if dtype == "auto":
            dtype = "bfloat16" if _has_bfloat16(device) else "float32"
        if checkpointing == "auto":
            checkpointing = "on" if on_gpu else "mlp"
        is_tuned = on_gpu if speedups == "auto" else speedups == "on"
        # Attention is computed again only with whole layers, and our kernels would round float32 on a GPU.
        applies = {KEPT_ATTENTION: checkpointing == "on" and dtype == "bfloat16", ONE_CALL: dtype == "bfloat16"}
        # A token's activations are twice as large in float32, and a CPU gains little from a longer row.
        cpu_row_tokens = 1024 if dtype == "float32" else 2048
        return cls(
            dtype=getattr(torch, dtype),
            micro_batch_tokens=micro_batch_tokens or (32768 if on_gpu else cpu_row_tokens),
            gradient_checkpointing=checkpointing,
            speedups=tuple(name for name in SPEEDUPS if is_tuned and applies.get(name, True)),
        )


def _has_bfloat16(device: torch.device) -> bool:
    """Emulated bfloat16 is several times slower than float32."""
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return any(torch.cpu.get_capabilities().get(feature) for feature in ("avx512_bf16", "amx_bf16", "bf16"))


class Network(nn.Module):
    """Holds the decoder and the head in one call, within which FSDP keeps the head's weight whole."""

    def __init__(self, model: Any, path: ForwardPath) -> None:
        super().__init__()
        self.model, self.path = model, path
        model.config._attn_implementation = path.attention

    def forward(self, row: PackedRow, loss: RowLoss | None = None) -> Any:
        """The logprobs of the reply tokens or, given a loss, what `HeadLoss` returns."""
        if not self.path.shares_prompts:
            logprobs, entropies = score_sequence(self.model, row)
            if loss is None:
                return logprobs
            loss.measure_sequences(logprobs.detach)
            return loss.terms(logprobs, entropies).loss.sum(), logprobs.detach(), entropies.detach()
        hidden, weight = shared_hidden_states(self.model, row), self.model.get_output_embeddings().weight
        softmax = CompiledSoftmax if COMPILED_SOFTMAX in self.path.speedups else Softmax
        if loss is None:
            return token_logprobs(hidden, weight, row, softmax)
        loss.measure_sequences(lambda: token_logprobs(hidden.detach(), weight.detach(), row, softmax))
        return HeadLoss.apply(hidden, weight, loss, softmax)  # type: ignore[no-untyped-call]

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
        arrange_layers(self.model, compute.gradient_checkpointing, self.path.speedups)
        if ranks.count == 1:
            self.to(ranks.device)
            return
        mesh = init_device_mesh(ranks.device.type, (ranks.count,))
        precision = MixedPrecisionPolicy(reduce_dtype=torch.float32, cast_forward_inputs=False)
        for module in [*decoder_layers(self.model), self]:
            # The root reshards too: a whole copy left by a pass without gradients would miss the next update.
            sharded = fully_shard(module, mesh=mesh, mp_policy=precision, reshard_after_forward=True)
            # An expert may get tokens on one rank and none on another.
            sharded.set_reduce_scatter_unused_params(True)


def load_network(base: Pretrained, setup: RunSetup) -> Network:
    """The starting weights on the CPU, with those to be trained marked as needing gradients."""
    model = load_model(base.folder)
    path = choose_path(model)
    # PyTorch gives the padding id's embedding no gradient. Our rows have no padding, and that id often ends a turn.
    model.get_input_embeddings().padding_idx = None
    if setup.lora:
        attach_lora(model, setup.lora, setup.seed)
    elif setup.freeze_embeddings:
        model.get_input_embeddings().requires_grad_(False)
        model.get_output_embeddings().requires_grad_(False)
    return Network(model, path)
