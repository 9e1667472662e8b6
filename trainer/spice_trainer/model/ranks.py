"""The processes that train together: one, or those that torchrun or `run --local` started."""

import os
import sys
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar

import torch
import torch.distributed as dist
from torch.distributed.rendezvous import rendezvous
from torch.distributed.tensor import DTensor

from ..errors import WorkFailure, as_failure
from .devices import choose_device

Value = TypeVar("Value")


class Ranks:
    def __init__(self, device: torch.device, index: int = 0, count: int = 1) -> None:
        self.device = device
        self.index = index
        self.count = count
        self.leads = index == 0
        # The wait for the next job has no bound, unlike the waits within one.
        self._idle_group = dist.new_group(backend="gloo", timeout=timedelta(days=365)) if count > 1 else None

    @classmethod
    def join(cls, device_type: str, timeout_seconds: int) -> "Ranks":
        device = choose_device(device_type)
        if int(os.environ.get("WORLD_SIZE", 1)) == 1:
            return cls(device)
        backend = "cpu:gloo,cuda:nccl" if device.type == "cuda" else "gloo"
        timeout = timedelta(seconds=timeout_seconds)
        index, count = int(os.environ["RANK"]), int(os.environ["WORLD_SIZE"])
        # A store outlives a restart, and still holds the addresses of the ranks that died, or half of a write.
        attempt = os.environ.get("TORCHELASTIC_RESTART_COUNT", 0)
        file = os.environ.get("SPICE_RENDEZVOUS")
        store, _, _ = next(rendezvous(f"file://{file}-{attempt}" if file else "env://", index, count, timeout=timeout))
        store = dist.PrefixStore(f"attempt-{attempt}", store)  # type: ignore[attr-defined]
        dist.init_process_group(backend, store=store, rank=index, world_size=count, timeout=timeout)
        return cls(device, index, count)

    def finish(self) -> None:
        """Call this last, once all went well. With several ranks, it ends the process.

        Gloo's threads may still be freeing tensors, and one that does so while Python shuts down aborts the process.
        """
        if self.count > 1:
            dist.destroy_process_group()
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)

    def from_leader(self, value: Value | None) -> Value:
        box: list[Any] = [value]
        if self.count > 1:
            dist.broadcast_object_list(box, src=0, group=self._idle_group)
        received: Value = box[0]
        return received

    def gather(self, value: Value) -> list[Value]:
        """Every rank's value, in rank order, on every rank."""
        values = [value] * self.count
        if self.count > 1:
            dist.all_gather_object(values, value)
        return values

    def each(self, action: Callable[[], Value]) -> Value:
        """Runs an action that needs no other rank. If it fails anywhere, it fails everywhere."""
        problem = None
        try:
            result = action()
        except Exception as error:
            failure = as_failure(error)
            problem = (failure.cause, str(failure), failure.is_lasting)
        for reported in self.gather(problem):
            if reported:
                raise WorkFailure(*reported)
        return result

    def on_leader(self, action: Callable[[], Value]) -> Value:
        """Runs an action on the first rank, and gives all ranks its result or its failure."""
        results: list[Any] = self.gather(self.each(lambda: action() if self.leads else None))
        first: Value = results[0]
        return first

    def rows(self, total: int) -> range:
        """This rank's share of a tensor's rows, as FSDP2 cuts them."""
        share = -(-total // self.count)
        return range(min(self.index * share, total), min((self.index + 1) * share, total))


def local_part(tensor: torch.Tensor) -> torch.Tensor:
    """This rank's rows of a parameter or gradient, sharing its memory."""
    tensor = tensor.detach()
    return tensor.to_local() if isinstance(tensor, DTensor) else tensor


def whole(tensor: torch.Tensor) -> torch.Tensor:
    """All rows of a parameter. Every rank must ask."""
    tensor = tensor.detach()
    return tensor.full_tensor() if isinstance(tensor, DTensor) else tensor
