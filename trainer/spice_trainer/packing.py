"""Cuts a step's groups into rows under a token budget, and deals the rows out to the ranks."""

from dataclasses import dataclass

import torch
from torch import Tensor

from .attention import Layout
from .protocol import Completion, Group

Row = list[Group]


def _input_tokens(completion: Completion) -> int:
    # A reply's last token is predicted, but predicts nothing.
    return len(completion.ids) - 1


def group_tokens(group: Group) -> int:
    return len(group.prompt_ids) + sum(map(_input_tokens, group.completions))


def split_group(group: Group, budget: int) -> list[Group]:
    """Parts that each repeat the prompt. One sequence is never cut, so a part with one reply may pass the budget."""
    parts: list[Group] = []
    for completion in sorted(group.completions, key=_input_tokens, reverse=True):
        part = next((part for part in parts if group_tokens(part) + _input_tokens(completion) <= budget), None)
        if part is None:
            parts.append(group.model_copy(update={"completions": [completion]}))
        else:
            part.completions.append(completion)
    return parts


def plan_rounds(groups: list[Group], budget: int, ranks: int) -> list[list[Row]]:
    """Rounds of one row for each rank, as even as they can be. A row may be empty, since all ranks must take part."""
    parts = sorted((part for group in groups for part in split_group(group, budget)), key=group_tokens, reverse=True)
    rounds = -(-sum(min(group_tokens(part), budget) for part in parts) // (budget * ranks))
    while (rows := _fill(parts, rounds * ranks, budget)) is None:
        rounds += 1
    return [rows[start : start + ranks] for start in range(0, len(rows), ranks)]


def _fill(parts: list[Group], count: int, budget: int) -> list[Row] | None:
    """Gives each part to the shortest row. Returns the rows, longest first, or None if they are too few."""
    rows: list[Row] = [[] for _ in range(count)]
    lengths = [0] * count
    for part in parts:
        shortest = lengths.index(min(lengths))
        lengths[shortest] += group_tokens(part)
        if rows[shortest] and lengths[shortest] > budget:
            return None
        rows[shortest].append(part)
    return sorted(rows, key=lambda row: sum(map(group_tokens, row)), reverse=True)


@dataclass
class PackedRow:
    """A row as tensors. Those from `sources` on have one entry for each reply token."""

    layout: Layout
    input_ids: Tensor
    positions: Tensor
    # The place in the row whose output predicts the token.
    sources: Tensor
    targets: Tensor
    temperatures: Tensor
    advantages: Tensor
    sampler_logprobs: Tensor


def pack(row: Row, device: torch.device) -> PackedRow:
    layout = []
    input_ids: list[int] = []
    positions: list[int] = []
    sources: list[int] = []
    # An empty row still needs a token to pass through the layers.
    for group in row or [Group(id="", prompt_ids=[0], temperature=1.0, completions=[])]:
        prompt_length = len(group.prompt_ids)
        input_ids += group.prompt_ids
        positions += range(prompt_length)
        prompt_end = len(input_ids) - 1
        reply_lengths = [_input_tokens(completion) for completion in group.completions]
        for completion, length in zip(group.completions, reply_lengths, strict=True):
            sources += [prompt_end, *range(len(input_ids), len(input_ids) + length)]
            input_ids += completion.ids[:-1]
            positions += range(prompt_length, prompt_length + length)
        layout.append((prompt_length, *filter(None, reply_lengths)))
    replies = [(group, completion) for group in row for completion in group.completions]

    def integers(values: list[int]) -> Tensor:
        return torch.tensor(values, dtype=torch.int64, device=device)

    def floats(values: list[float]) -> Tensor:
        return torch.tensor(values, dtype=torch.float32, device=device)

    return PackedRow(
        layout=tuple(layout),
        input_ids=integers(input_ids),
        positions=integers(positions),
        sources=integers(sources),
        targets=integers([token for _, reply in replies for token in reply.ids]),
        temperatures=floats([group.temperature for group, reply in replies for _ in reply.ids]),
        advantages=floats([reply.advantage for _, reply in replies for _ in reply.ids]),
        sampler_logprobs=floats([logprob for _, reply in replies for logprob in reply.logprobs]),
    )
