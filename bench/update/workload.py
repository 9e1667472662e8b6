"""What every side computes: the same batch, on the same adapter."""

import random
import zlib
from dataclasses import dataclass
from typing import Protocol

import torch
from torch import Tensor

LORA_RANK, LORA_ALPHA = 16, 32
# Below the size of every vocabulary that is measured.
TOKEN_RANGE = range(10, 40_000)


@dataclass
class Batch:
    """One group. What a token is changes no timing, so the ids are drawn at random."""

    prompt: list[int]
    replies: list[list[int]]
    advantages: list[float]

    @classmethod
    def draw(cls, prompt_tokens: int, reply_tokens: int, replies: int) -> "Batch":
        draw = random.Random(0)
        return cls(
            prompt=draw.choices(TOKEN_RANGE, k=prompt_tokens),
            replies=[draw.choices(TOKEN_RANGE, k=reply_tokens) for _ in range(replies)],
            # None is zero, so no side can skip a reply.
            advantages=[0.5 * (-1) ** index for index in range(replies)],
        )

    @property
    def reply_tokens(self) -> int:
        return sum(map(len, self.replies))

    @property
    def tokens(self) -> int:
        return len(self.prompt) + self.reply_tokens

    def describe(self) -> str:
        return f"{len(self.prompt)} + {len(self.replies)} x {len(self.replies[0])} tokens"


class Side(Protocol):
    def gradient(self, batch: Batch, micro_batch: int | None) -> dict[str, Tensor]:
        """The gradient of the Dr. GRPO loss, by the names that `adapter_name` gives."""


def adapter_name(parameter_name: str) -> str:
    """The part of a name that PEFT and the trainer share."""
    return parameter_name[parameter_name.index("layers.") :].removesuffix(".default.weight")


def adapter_weight(parameter_name: str, shape: torch.Size) -> Tensor:
    """An adapter partway through training. In a new one, half of the gradient is zero."""
    generator = torch.Generator().manual_seed(zlib.crc32(adapter_name(parameter_name).encode()))
    return torch.randn(shape, generator=generator) * 0.01
