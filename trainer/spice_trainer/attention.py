"""Attention over a packed row, in which each prompt stands once and is followed by its replies.

A prompt token sees the prompt up to itself. A reply token sees the whole prompt, and its own reply up to itself.
No mask is built, and pairs that cannot see each other cost nothing.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

import torch
from torch import Tensor
from torch.nn.attention.bias import causal_lower_right
from torch.nn.functional import scaled_dot_product_attention
from transformers import AttentionInterface

SHARED_PROMPT_ATTENTION = "shared_prompt"

# For each prompt in the row: its length, then the length of each of its replies.
Layout = tuple[tuple[int, ...], ...]


def attend_by_reply(query: Tensor, key: Tensor, value: Tensor, layout: Layout, scale: float) -> Tensor:
    """One call for each reply, with the prompt's keys in front. CUDA's fused kernels need no mask for this shape."""
    if query.dtype == torch.float32:
        # The only fused kernel for float32 needs as many key heads as query heads.
        key, value = (states.repeat_interleave(query.size(1) // key.size(1), dim=1) for states in (key, value))
    options: dict[str, Any] = {"scale": scale, "enable_gqa": query.size(1) != key.size(1)}
    lengths = [length for block in layout for length in block]
    segments = zip(*(states.split(lengths, dim=2) for states in (query, key, value)), strict=True)
    outputs = []
    for block in layout:
        prompt_query, prompt_key, prompt_value = next(segments)
        outputs.append(scaled_dot_product_attention(prompt_query, prompt_key, prompt_value, is_causal=True, **options))
        for length in block[1:]:
            reply_query, reply_key, reply_value = next(segments)
            keys, values = torch.cat([prompt_key, reply_key], dim=2), torch.cat([prompt_value, reply_value], dim=2)
            shape = causal_lower_right(length, block[0] + length)
            outputs.append(scaled_dot_product_attention(reply_query, keys, values, attn_mask=shape, **options))
    return torch.cat([output.transpose(1, 2) for output in outputs], dim=1)


def _tiles(layout: Layout) -> Iterator[tuple[slice, slice, bool]]:
    """The (queries, keys, causal) tiles that cover all visible pairs. A row's causal tile comes before its other."""
    start = 0
    for block in layout:
        edges = list(accumulate(block, initial=start))
        for low, high in pairwise(edges):
            yield slice(low, high), slice(low, high), True
        if len(block) > 1:
            yield slice(edges[1], edges[-1]), slice(start, edges[1]), False
        start = edges[-1]


class AttendByTile(torch.autograd.Function):
    """For the CPU, where `attend_by_reply` would build masks: attends tile by tile, and joins by log-sum-exp."""

    @staticmethod
    def forward(ctx: Any, query: Tensor, key: Tensor, value: Tensor, layout: Layout, scale: float) -> Tensor:
        joined = query.new_empty(query.transpose(1, 2).shape)
        output = joined.transpose(1, 2)
        log_total = query.new_empty(joined.shape[:-1], dtype=torch.float32).transpose(1, 2)
        for rows, columns, causal in _tiles(layout):
            part, log_part = torch.ops.aten._scaled_dot_product_flash_attention_for_cpu(
                query[:, :, rows], key[:, :, columns], value[:, :, columns], is_causal=causal, scale=scale
            )
            if not causal:
                share = torch.sigmoid(log_part - log_total[:, :, rows]).unsqueeze(-1)
                part = output[:, :, rows].float().lerp(part.float(), share)
                log_part = torch.logaddexp(log_part, log_total[:, :, rows])
            output[:, :, rows], log_total[:, :, rows] = part, log_part
        ctx.save_for_backward(query, key, value, joined, log_total)
        ctx.layout, ctx.scale = layout, scale
        return joined

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> tuple[Tensor | None, ...]:
        # In float32 the tiles' shares add up without rounding, and the kernel is faster on short replies.
        query, key, value, joined, log_total = (saved.float() for saved in ctx.saved_tensors)
        upstream, output = upstream.float().transpose(1, 2), joined.transpose(1, 2)
        totals = [torch.zeros_like(states) for states in (query, key, value)]
        for rows, columns, causal in _tiles(ctx.layout):
            # Given the joined output and normaliser, the kernel returns this tile's exact share of the gradient.
            parts = torch.ops.aten._scaled_dot_product_flash_attention_for_cpu_backward(
                upstream[:, :, rows],
                query[:, :, rows],
                key[:, :, columns],
                value[:, :, columns],
                output[:, :, rows],
                log_total[:, :, rows],
                dropout_p=0.0,
                is_causal=causal,
                scale=ctx.scale,
            )
            for total, span, part in zip(totals, (rows, columns, columns), parts, strict=True):
                total[:, :, span].add_(part)
        return *totals, None, None


def _attend(
    _module: torch.nn.Module,
    query: Tensor,
    key: Tensor,
    value: Tensor,
    _mask: None,
    *,
    scaling: float,
    layout: Layout,
    **_unused: object,
) -> tuple[Tensor, None]:
    """Ignores the model's dropout: the trainer must score a token as the sampler did."""
    attend = AttendByTile.apply if query.device.type == "cpu" else attend_by_reply
    return attend(query, key, value, layout, scaling), None


# PyTorch prefers cuDNN on recent GPUs. It plans anew for every shape, and nearly every reply has a length of its own.
torch.backends.cuda.enable_cudnn_sdp(False)
AttentionInterface.register(SHARED_PROMPT_ATTENTION, _attend)
