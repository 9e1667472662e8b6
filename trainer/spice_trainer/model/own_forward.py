"""Scores a row of one sequence through the model's own forward, whatever that does to attention and logits."""

from inspect import signature
from typing import Any

import torch
from torch import Tensor
from torch.utils.checkpoint import checkpoint

from ..loss.head import LOGITS_PER_CHUNK
from ..rows.packing import PackedRow


def score_sequence(model: Any, row: PackedRow) -> tuple[Tensor, Tensor]:
    """The logprob and the entropy at each reply token."""
    assert len(row.layout) == 1, "The model's own forward knows nothing of packed rows."
    count = len(row.targets)
    # Keeping 0 would keep them all.
    last = {"logits_to_keep": max(count, 1)} if "logits_to_keep" in signature(model.forward).parameters else {}
    logits = model(input_ids=row.input_ids[None], use_cache=False, **last).logits[0]
    size = max(1, LOGITS_PER_CHUNK[logits.device.type] // logits.size(-1))
    parts = (logits[len(logits) - count :], row.targets, row.temperatures)
    # The float32 distributions are computed again for the backward pass, so only one chunk's exist at a time.
    chunks = [
        checkpoint(_score_chunk, *chunk, use_reentrant=False, preserve_rng_state=False)
        for chunk in zip(*(part.split(size) for part in parts), strict=True)
    ]
    return torch.cat([logprobs for logprobs, _ in chunks]), torch.cat([entropies for _, entropies in chunks])


def _score_chunk(logits: Tensor, targets: Tensor, temperatures: Tensor) -> tuple[Tensor, Tensor]:
    vocabulary = (logits.float() / temperatures[:, None]).log_softmax(dim=-1)
    return vocabulary.gather(-1, targets[:, None]).squeeze(-1), -(vocabulary.exp() * vocabulary).sum(dim=-1)
