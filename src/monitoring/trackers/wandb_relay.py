"""Passes JSON lines on to Weights & Biases: first the run, then its figures. Each is answered with a line."""

import json
import sys

import wandb


def main() -> None:
    opening = json.loads(sys.stdin.readline())
    with wandb.init(
        id=opening["id"],
        name=opening["name"],
        config=opening["settings"],
        project=opening["project"],
        entity=opening["entity"],
        dir=opening["folder"],
        mode="offline" if opening["offline"] else None,
        resume="allow",
        # The relay's own code and machine say nothing about the run.
        settings=wandb.Settings(
            console="off", silent=True, disable_git=True, x_disable_stats=True, x_disable_meta=True
        ),
    ) as run:
        # An evaluation and an iteration share a step, which wandb's own counter does not allow across a resume.
        run.define_metric("*", step_metric="iterations")
        print(flush=True)
        for line in sys.stdin:
            moment = json.loads(line)
            samples = {"episodes": wandb.Table(**moment["samples"])} if moment["samples"] else {}
            run.log({"iterations": moment["step"], **moment["scalars"], **samples})
            print(flush=True)


if __name__ == "__main__":
    main()
