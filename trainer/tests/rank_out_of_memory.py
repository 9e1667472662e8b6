"""The trainer, except that the second rank runs out of memory in the middle of a step whose denominator is 13."""

import os
import runpy

import torch

from spice_trainer.loss.policy_loss import RowLoss


def terms_or_no_memory(self, *arguments, terms=RowLoss.terms):
    if os.environ["RANK"] == "1" and self.denominator == 13:
        torch.empty(2**60, dtype=torch.uint8)
    return terms(self, *arguments)


RowLoss.terms = terms_or_no_memory
runpy.run_module("spice_trainer", run_name="__main__")
