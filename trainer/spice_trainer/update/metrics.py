"""Adds up what a job's steps saw, over all ranks."""

from dataclasses import dataclass, field
from itertools import accumulate
from statistics import fmean

import numpy as np
from numpy.typing import NDArray
from torch import Tensor

from ..loss.policy_loss import RowLoss
from ..protocol import JobMetrics, LogprobGap


@dataclass
class RowSummary:
    loss: float
    clipped: int
    importance_capped: int
    kl: float
    target_tokens: int
    # These two leave out supervised targets.
    sampler_gaps: NDArray[np.float32]
    replies: list[tuple[str, int]]

    @classmethod
    def of(cls, loss: RowLoss, logprobs: Tensor, entropies: Tensor) -> "RowSummary":
        terms = loss.terms(logprobs, entropies)
        sampled = loss.row.sampled.cpu().numpy()
        ends = accumulate(length for _, length in loss.row.replies)
        return cls(
            loss=float(terms.loss.sum()),
            clipped=int(terms.clipped.sum()),
            importance_capped=int(terms.importance_capped.sum()),
            kl=float(terms.kl.sum()),
            target_tokens=int((~sampled).sum()),
            sampler_gaps=terms.sampler_gap.cpu().numpy()[sampled],
            replies=[reply for reply, end in zip(loss.row.replies, ends, strict=True) if sampled[end - 1]],
        )


@dataclass
class Tally:
    """Skipped steps are counted, and left out of every other figure."""

    measures_kl: bool
    skipped_steps: int = 0
    sequences: int = 0
    gradient_norms: list[float] = field(default_factory=list)
    rows: list[RowSummary] = field(default_factory=list)

    def add_step(self, rows: list[RowSummary], sequences: int, gradient_norm: float) -> None:
        self.rows += rows
        self.sequences += sequences
        self.gradient_norms.append(gradient_norm)

    def metrics(self, seconds: float) -> JobMetrics:
        steps = len(self.gradient_norms)
        sampled = sum(len(row.sampler_gaps) for row in self.rows)
        given = sum(row.target_tokens for row in self.rows)
        gaps = np.concatenate([row.sampler_gaps for row in self.rows], dtype=np.float64) if sampled else np.zeros(1)
        return JobMetrics(
            optimizer_steps=steps,
            skipped_steps=self.skipped_steps,
            sequences=self.sequences,
            tokens=sampled + given,
            target_tokens=given,
            loss=sum(row.loss for row in self.rows) / max(steps, 1),
            gradient_norm=fmean(self.gradient_norms or [0.0]),
            logprob_gap=LogprobGap(mean=float(gaps.mean()), p99=float(np.quantile(gaps, 0.99)), max=float(gaps.max())),
            clipped_share=sum(row.clipped for row in self.rows) / max(sampled, 1),
            importance_capped_share=sum(row.importance_capped for row in self.rows) / max(sampled, 1),
            kl=sum(row.kl for row in self.rows) / max(sampled + given, 1) if self.measures_kl else None,
            seconds=seconds,
        )
