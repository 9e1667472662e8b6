"""Each reply token's loss: a clipped policy gradient with capped importance weights, and optional KL and entropy."""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor

from .packing import PackedRow
from .protocol import LossOptions

# Keeps exp() and its gradient finite in float32.
MAX_LOG_RATIO = 40.0


class TokenTerms(NamedTuple):
    loss: Tensor
    sampler_gap: Tensor
    clipped: Tensor
    importance_capped: Tensor
    kl: Tensor


def _log_ratio(numerator: Tensor, denominator: Tensor) -> Tensor:
    return (numerator - denominator).clamp(-MAX_LOG_RATIO, MAX_LOG_RATIO)


@dataclass
class RowLoss:
    row: PackedRow
    options: LossOptions
    denominator: float
    # Under the job's starting weights. None while those are still the current ones.
    starting_logprobs: Tensor | None = None
    # None where the reference is the job's starting weights.
    reference_logprobs: Tensor | None = None

    def terms(self, logprobs: Tensor, entropies: Tensor, tokens: slice = slice(None)) -> TokenTerms:
        """The terms of the row's reply tokens in `tokens`, given their logprobs and entropies."""
        options, advantages = self.options, self.row.advantages[tokens]
        starting = logprobs.detach() if self.starting_logprobs is None else self.starting_logprobs[tokens]
        reference = starting if self.reference_logprobs is None else self.reference_logprobs[tokens]
        sampler_gap = starting - self.row.sampler_logprobs[tokens]
        importance = sampler_gap.exp()

        ratio = _log_ratio(logprobs, starting).exp()
        # min(ratio * A, clip(ratio) * A) bounds the ratio from above where A is positive, and from below elsewhere.
        bounded = torch.where(
            advantages >= 0,
            ratio.clamp(max=1 + options.clip_high),
            ratio.clamp(1 - options.clip_low, options.negative_ratio_cap),
        )
        loss = -importance.clamp(max=options.importance_cap) * bounded * advantages

        drift = _log_ratio(reference, logprobs)
        kl = drift.expm1() - drift
        if options.kl_cap is not None:
            kl = kl.clamp(max=options.kl_cap)
        loss = loss + options.kl_weight * kl - options.entropy_weight * entropies
        return TokenTerms(
            loss=loss / self.denominator,
            sampler_gap=sampler_gap.abs(),
            clipped=(bounded != ratio) & (advantages != 0),
            importance_capped=importance > options.importance_cap,
            kl=kl,
        )
