"""Keeps each side in a process of its own, so that its memory and CPU time are its own."""

import ctypes
import gc
import importlib
import os
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from workload import Batch, Side

_side: Side
_libraries_megabytes: float


@dataclass
class Trial:
    micro_batch: int | None
    seconds: float
    user_seconds: float
    # Above what the imported libraries take: weights, gradients and activations.
    peak_megabytes: float
    gradient: NDArray[np.float32]

    def summary(self) -> dict[str, float | None]:
        return {
            "microBatch": self.micro_batch,
            "cpuSeconds": round(self.seconds, 2),
            "userSeconds": round(self.user_seconds, 2),
            "peakMegabytes": round(self.peak_megabytes),
        }


def _megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _load(kind: str, model: str, dtype: str) -> None:
    global _side, _libraries_megabytes
    torch.set_num_threads(1)
    module, _, name = kind.partition(".")
    make = getattr(importlib.import_module(module), name)
    _libraries_megabytes = _megabytes("VmRSS")
    _side = make(model, dtype)
    _side.gradient(Batch.cut(range(10, 26), 8, 4, 2), None)


def _try(batch: Batch, micro_batch: int | None) -> Trial:
    # Hands back what earlier trials left in the allocator, and resets the peak.
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = os.times()
    gradient = _side.gradient(batch, micro_batch)
    after = os.times()
    user_seconds = after.user - before.user
    return Trial(
        micro_batch=micro_batch,
        seconds=user_seconds + after.system - before.system,
        user_seconds=user_seconds,
        peak_megabytes=_megabytes("VmHWM") - _libraries_megabytes,
        gradient=torch.cat([gradient[name].flatten().float() for name in sorted(gradient)]).numpy(),
    )


class Runner(ProcessPoolExecutor):
    """`kind` names a side's module and class."""

    def __init__(self, kind: str, model: str, dtype: str) -> None:
        super().__init__(1, get_context("spawn"), _load, (kind, model, dtype))
        self.kind = kind

    def trial(self, batch: Batch, micro_batch: int | None = None) -> Trial:
        trial = self.submit(_try, batch, micro_batch).result()
        print(self.kind, batch.describe(), trial.summary())
        return trial
