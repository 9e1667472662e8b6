"""The ways in which a command, a request or a job can fail."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

Cause = Literal["non-finite", "out-of-memory", "disk", "foreign-samples", "other"]

HTTP_STATUS = {
    "invalid-request": 400,
    "unauthorized": 401,
    "unknown-run": 404,
    "unknown-job": 404,
    "unknown-version": 404,
    "leased": 409,
    "setup-differs": 409,
    "version-conflict": 409,
    "too-large": 413,
}


class InputError(Exception):
    """A flag, model or folder that cannot be used. The message names the cause and the fix."""


class Refusal(Exception):
    """A request that is turned down, and changes nothing."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.status = HTTP_STATUS[code]


class WorkFailure(Exception):
    """Work that ended without a version. Every rank raises it at the same point, so they stay in step."""

    def __init__(self, cause: Cause, message: str, is_lasting: bool = False) -> None:
        super().__init__(message)
        self.cause: Cause = cause
        # Only a new process can go on.
        self.is_lasting = is_lasting


def as_failure(error: Exception) -> WorkFailure:
    if isinstance(error, WorkFailure):
        return error
    if isinstance(error, InputError):
        return WorkFailure("other", str(error))
    # PyTorch's CPU allocator raises a plain RuntimeError, so only the text tells.
    if isinstance(error, MemoryError) or any(sign in str(error) for sign in ("out of memory", "allocate memory")):
        return WorkFailure(
            "out-of-memory",
            "The trainer ran out of memory. Lower --micro-batch-tokens, pass --gradient-checkpointing on, "
            f"use more GPUs, or train with LoRA. ({error})",
        )
    if isinstance(error, OSError):
        return WorkFailure("disk", f"The trainer cannot use its folder: {error}. Check its free space and permissions.")
    # After a CUDA fault, every call to the device fails. Importing PyTorch for the class would slow a wrong flag.
    is_lasting = type(error).__name__ == "AcceleratorError" or "CUDA error" in str(error)
    return WorkFailure("other", f"{type(error).__name__}: {error}", is_lasting)


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    """Ends a command with one line and no stack trace."""
    try:
        yield
    except (InputError, OSError, WorkFailure) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
