"""Prints what TensorBoard reads from a folder, as {tag: [[step, value], ...]}."""

import json
import sys

from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

# Without purging, a doubled step stays visible.
events = EventAccumulator(sys.argv[1], purge_orphaned_data=False).Reload()
print(json.dumps({tag: [[e.step, e.value] for e in events.Scalars(tag)] for tag in events.Tags()["scalars"]}))
