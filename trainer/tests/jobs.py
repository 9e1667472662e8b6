"""Seeded requests, as the JSON that a controller sends."""

import json
import random

from spice_trainer.protocol import GradientJob, RunSetup

LORA = {"rank": 4, "alpha": 8, "targetModules": "all-linear"}
FULL = {"lora": None, "serving": "weights"}
PROBE = list(b"Two and two make four.")


def setup(**changes):
    return {
        "policies": ["main"],
        "lora": LORA,
        "freezeEmbeddings": False,
        "serving": "adapter",
        "seed": 7,
        "probeTokenIds": PROBE,
    } | changes


def group(seed, prompt=12, replies=(1, 2, 9, 17), temperature=1.0):
    draw = random.Random(seed)
    completions = [
        {
            "ids": [draw.randrange(512) for _ in range(length)],
            # Around the tiny model's own, so that some importance weights are capped and some are not.
            "logprobs": [draw.uniform(-8, -5) for _ in range(length)],
            "advantage": draw.uniform(0.2, 1) * (-1) ** index,
        }
        for index, length in enumerate(replies)
    ]
    prompt_ids = [draw.randrange(512) for _ in range(prompt)]
    return {"id": f"group-{seed}", "promptIds": prompt_ids, "temperature": temperature, "completions": completions}


def alike_groups(seed, count):
    """Prompts with the same worked examples, and replies that begin alike, repeat, or begin one another."""
    draw = random.Random(seed)
    examples = [draw.randrange(512) for _ in range(20)]
    groups = [group(seed + index, replies=(1, 3, 3, 4, 6, 6)) for index in range(count)]
    for each in groups:
        each["promptIds"] = examples + draw.choices(range(2), k=draw.randint(0, 3))
        for reply in each["completions"]:
            reply["ids"] = draw.choices(range(2), k=len(reply["ids"]))
    return groups


def step(*groups, denominator=100):
    return {"denominator": denominator, "groups": list(groups)}


def mixed_step(seed):
    return step(group(seed), group(seed + 100, 1, (5, 3), 0.7), group(seed + 200, 30, (1, 1), 1.3))


def job(base=0, steps=None, loss=None, optimizer=None, **changes):
    return {
        "protocolVersion": 1,
        "id": f"iteration-{base}",
        "policy": "main",
        "baseVersion": base,
        "loss": {
            "clipLow": 0.2,
            "clipHigh": 0.2,
            "negativeRatioCap": None,
            "importanceCap": 2,
            "klWeight": 0,
            "klCap": None,
            "klReferenceVersion": 0,
            "entropyWeight": 0,
        }
        | (loss or {}),
        "optimizer": {
            "learningRate": 0.01,
            "betas": [0.9, 0.95],
            # Large, or Adam would blow rounding noise in a near-zero gradient up to a whole step.
            "epsilon": 1e-4,
            "weightDecay": 0,
            "maxGradientNorm": 1,
            "reset": False,
            "skipNonFiniteSteps": False,
        }
        | (optimizer or {}),
        "steps": [mixed_step(base), mixed_step(base + 1000)] if steps is None else steps,
    } | changes


def overflowing_step():
    """Finite as JSON, but not in float32."""
    overflowing = group(0)
    overflowing["completions"][0]["advantage"] = 1e39
    return step(overflowing)


def parsed_job(body):
    return GradientJob.model_validate_json(json.dumps(body))


def parsed_setup(body):
    return RunSetup.model_validate_json(json.dumps(body))
