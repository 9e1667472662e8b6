"""Chooses this rank's device. A GPU that is there but cannot be used is an error, never a run on the CPU."""

import os
import warnings
from pathlib import Path

import torch

from ..errors import InputError

DEVICE_FILES = Path("/dev")
DRIVER_ADVICE = "The pinned PyTorch is built for CUDA 13, which needs NVIDIA driver 580 or later: see nvidia-smi."


def _is_gpu_present() -> bool:
    is_hidden = os.environ.get("CUDA_VISIBLE_DEVICES", "0").strip() in ("", "-1")
    return not is_hidden and any(DEVICE_FILES.glob("nvidia[0-9]*"))


def choose_device(kind: str) -> torch.device:
    if kind == "cpu":
        return torch.device("cpu")
    # PyTorch gives its reason only as a warning.
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        is_usable = torch.cuda.is_available()
    if not is_usable:
        if kind == "auto" and not _is_gpu_present():
            return torch.device("cpu")
        reason = f" ({said[0].message})" if said else ""
        raise InputError(f"PyTorch cannot use a GPU here{reason}. {DRIVER_ADVICE} For the CPU, pass --device cpu.")
    device = torch.device("cuda", int(os.environ.get("LOCAL_RANK", 0)))
    if device.index >= torch.cuda.device_count():
        raise InputError(f"There is no GPU {device.index}. Start one process per GPU, or pass --device cpu.")
    torch.cuda.set_device(device)
    return device
