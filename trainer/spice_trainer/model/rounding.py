"""Stochastic rounding from float32 to bfloat16, which keeps its upper 16 bits."""

from functools import cache

import torch
from torch import Tensor

DROPPED_BITS = 16


def round_unbiased(values: Tensor) -> Tensor:
    """Rounds up as often as the dropped bits say, so changes too small to store survive on average."""
    bits = values.view(torch.int32) + _dither(values.shape, values.device)
    return bits.bitwise_and_(-1 << DROPPED_BITS).view(torch.float32).bfloat16()


@cache
def _dither(shape: torch.Size, device: torch.device) -> Tensor:
    """The same every time, so that equal weights give equal files, and versions differ only by what was learnt."""
    generator = torch.Generator().manual_seed(0)
    return torch.randint(1 << DROPPED_BITS, shape, dtype=torch.int32, generator=generator).to(device)
