import random

import pytest
import torch
from torch.profiler import profile

from spice_trainer.attention import AttendByTile, attend_by_reply


def attend_with_dense_mask(query, key, value, layout, scale):
    owners = [
        (block, part) for block, sizes in enumerate(layout) for part, size in enumerate(sizes) for _ in range(size)
    ]
    block, part = torch.tensor(owners).T
    visible = ((block[:, None] == block) & ((part[:, None] == part) | (part == 0))).tril()
    key, value = (states.repeat_interleave(query.size(1) // key.size(1), dim=1) for states in (key, value))
    scores = (query @ key.mT * scale).masked_fill(~visible, -torch.inf)
    return (scores.softmax(dim=-1) @ value).transpose(1, 2)


def output_and_gradients(attend, layout, dtype):
    torch.manual_seed(0)
    tokens = sum(map(sum, layout))
    inputs = [torch.randn(1, tokens, heads, 16).transpose(1, 2).to(dtype).requires_grad_() for heads in (6, 2, 2)]
    output = attend(*inputs, layout, 0.3)
    return [output, *torch.autograd.grad(output, inputs, torch.randn(output.shape).to(dtype))]


@pytest.mark.parametrize("attend", [AttendByTile.apply, attend_by_reply], ids=["cpu-path", "cuda-path"])
@pytest.mark.parametrize(("dtype", "tolerance"), [(torch.float32, 1e-5), (torch.bfloat16, 2e-2)], ids=str)
def test_equals_attention_under_a_dense_mask(attend, dtype, tolerance):
    draw = random.Random(0)
    layouts = [[[draw.randint(1, 40) for _ in range(draw.randint(1, 5))] for _ in range(3)] for _ in range(8)]
    for layout in [*layouts, [[3], [1, 1, 1]], [[600, 530, 2]]]:
        expected = output_and_gradients(attend_with_dense_mask, layout, torch.float32)
        for ours, theirs in zip(output_and_gradients(attend, layout, dtype), expected, strict=True):
            assert (ours - theirs).norm() <= tolerance * theirs.norm()


def test_allocates_nothing_quadratic():
    with profile(profile_memory=True) as recorded:
        output_and_gradients(AttendByTile.apply, [[2000, 2000]], torch.float32)
    assert 0 < max(event.self_cpu_memory_usage for event in recorded.events()) < 2000 * 2000
