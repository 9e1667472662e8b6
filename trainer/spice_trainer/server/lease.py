"""Keeps a second controller off the trainer while the first is alive."""

import time
from dataclasses import dataclass

from ..errors import Refusal
from ..protocol import LeaseInfo


@dataclass
class Lease:
    run_id: str
    controller_id: str
    expires: float

    @classmethod
    def lasting(cls, seconds: float, run_id: str, controller_id: str) -> "Lease":
        return cls(run_id, controller_id, time.monotonic() + seconds)

    def describe(self) -> LeaseInfo | None:
        """None once it has run out."""
        left = self.expires - time.monotonic()
        return LeaseInfo(run_id=self.run_id, controller_id=self.controller_id, seconds_left=left) if left > 0 else None

    def refuse_others(self, *controller_ids: str | None) -> None:
        if self.controller_id not in controller_ids and (live := self.describe()):
            raise Refusal(
                "leased",
                f"Controller {live.controller_id} is using this trainer for run {live.run_id}. Stop it, or use "
                f"another trainer. If it has died, its lease ends in {live.seconds_left:.0f} s.",
            )
