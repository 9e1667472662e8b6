"""What every side computes: the same batch, on the same adapter."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from typing import Protocol

import torch
from torch import Tensor
from transformers import AutoTokenizer

LORA_RANK, LORA_ALPHA = 16, 32
PASSAGES = Path(__file__).parents[2] / "corpus" / "sample.jsonl"


def passage_ids(model: str) -> list[int]:
    """On random ids, bfloat16 rounding can swamp every side's gradient, so that comparing them shows nothing."""
    tokenizer = AutoTokenizer.from_pretrained(model)
    texts = [json.loads(line)["text"] for line in PASSAGES.read_text(encoding="utf-8").splitlines()]
    return [token for text in texts for token in tokenizer.encode(f"{text}\n\n", add_special_tokens=False)]


@dataclass
class Batch:
    """One group."""

    prompt: list[int]
    replies: list[list[int]]
    advantages: list[float]

    @classmethod
    def cut(cls, ids: Sequence[int], prompt_tokens: int, reply_tokens: int, replies: int) -> "Batch":
        text = cycle(ids)
        return cls(
            prompt=list(islice(text, prompt_tokens)),
            replies=[list(islice(text, reply_tokens)) for _ in range(replies)],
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
