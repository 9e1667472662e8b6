import random

import jobs
import pytest
import torch

from spice_trainer.rows.packing import group_tokens, pack, plan_lean_rounds, plan_rounds


def groups_of(*groups):
    return jobs.parsed_job(jobs.job(steps=[jobs.step(*groups)])).steps[0].groups


def sequences(groups):
    return sorted((group.prompt_ids, reply.ids, reply.advantage) for group in groups for reply in group.completions)


def test_every_sequence_is_placed_once_within_the_budget():
    draw = random.Random(0)
    for _ in range(200):
        shapes = [
            (draw.randint(1, 60), draw.choices(range(1, 40), k=draw.randint(0, 6))) for _ in range(draw.randint(0, 7))
        ]
        groups = groups_of(*(jobs.group(seed, *shape) for seed, shape in enumerate(shapes)))
        budget, ranks = draw.randint(1, 200), draw.randint(1, 4)
        rounds = plan_rounds(groups, budget, ranks)
        assert all(len(rows) == ranks and any(rows) for rows in rounds)
        rows = [row for rows in rounds for row in rows]
        assert sequences([group for row in rows for group in row]) == sequences(groups)
        assert all(len(pack(row, torch.device("cpu")).input_ids) <= budget or len(sequences(row)) == 1 for row in rows)


def test_a_full_size_group_is_split_no_more_than_it_must():
    rounds = plan_rounds(groups_of(jobs.group(0, 7500, [4000] * 8)), 32768, 1)
    assert [len(sequences(rows[0])) for rows in rounds] == [6, 2]


def test_ranks_get_even_work():
    (rows,) = plan_rounds(groups_of(*(jobs.group(0, prompt, [1]) for prompt in (10, 20, 30, 40))), 1000, 2)
    assert [sum(map(group_tokens, row)) for row in rows] == [50, 50]


def test_a_group_is_split_further_to_keep_ranks_at_work():
    (rows,) = plan_rounds(groups_of(jobs.group(0, 100, [901] * 8)), 8000, 4)
    assert [sum(map(group_tokens, row)) for row in rows] == [1900] * 4


def test_worked_examples_stand_once_in_a_row_that_keeps_to_the_budget():
    for seed in range(50):
        groups = groups_of(*jobs.alike_groups(seed, 12))
        budget, ranks = 45 + 5 * seed, 1 + seed % 3
        rows = [row for rows in plan_rounds(groups, budget, ranks) for row in rows]
        assert sequences([group for row in rows for group in row]) == sequences(groups)
        assert all(len(pack(row, torch.device("cpu")).input_ids) <= budget for row in rows)
    ((row,),) = plan_rounds(groups, 300, 1)
    assert pack(row, torch.device("cpu")).positions.tolist().count(0) == 1
    assert all(plan_rounds(groups, 300, 2)[0])


@pytest.mark.parametrize(("prompt", "reply", "rows"), [(16, 200, 2), (750, 125, 1)])
def test_a_cpu_halves_a_row_only_if_its_prompt_is_cheap_to_repeat(prompt, reply, rows):
    groups = groups_of(jobs.group(0, prompt, [reply] * 8))
    assert len(plan_lean_rounds(groups, 2048, 1)) == rows
