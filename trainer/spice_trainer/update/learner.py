"""One run's weights in memory, and their way to and from the disk. Every rank makes the same calls."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import torch

from ..errors import WorkFailure
from ..model.lora import adapter_key, rounding_as_served, write_adapter
from ..model.network import Compute
from ..model.pretrained import Pretrained, load_model
from ..model.ranks import Ranks
from ..model.whole_weights import write_whole_weights
from ..protocol import Canary, EarlyStep, GradientJob, Group, Probe, RunSetup
from ..storage import durable
from ..storage.checksums import checksums_of
from ..storage.job_lines import lines_of
from ..storage.parent import parent_setup
from ..storage.records import AppliedJob, Manifest, RunRecord, UnsavedJob, read_record
from ..storage.store import RunStore
from ..storage.tensor_files import TensorFiles
from .canary import Canaries
from .early_steps import EarlySteps, digest_of, settings_of
from .metrics import RowSummary, Tally
from .optimizer import WeightSource
from .probe import probe_folder, probe_network
from .sample_check import check_samples
from .updater import Progress, build_updater, non_finite


class Learner:
    def __init__(self, base: Pretrained, setup: RunSetup, store: RunStore, compute: Compute, ranks: Ranks) -> None:
        self._base, self._setup, self._store, self._compute, self._ranks = base, setup, store, compute, ranks
        self.updater = build_updater(base, setup, compute, ranks)
        self._network, self._optimizer = self.updater.network, self.updater.optimizer
        # The policy and version whose weights are in memory, or None if those match no saved version.
        self._held: tuple[str, int] | None = None
        # The early steps that have changed the weights in memory since then, if a job can still use them.
        self._early: EarlySteps | None = None
        # Warnings about versions whose optimiser state was rebuilt.
        self.notices: list[str] = []

    def open(self) -> None:
        """Clears away what an earlier process left unfinished, and writes version 0 of each policy that has none."""
        self._ranks.on_leader(lambda: self._store.create(RunRecord(model=self._base.identity, setup=self._setup)))
        for policy in self._setup.policies:
            self._ranks.on_leader(partial(self._store.sweep, policy))
            if not self._ranks.on_leader(partial(self._store.versions, policy)):
                self._take_up_parent(policy)
                self._publish(policy, 0, lambda: None)
        # Rebuilding a state changes the weights in memory, so it comes after every version 0 is written.
        for policy in self._setup.policies:
            try:
                self._secure_state(policy)
            except WorkFailure as failure:
                # On a full disk the next job tries again, and the controller then waits for free space.
                if failure.cause != "disk":
                    raise

    def train(self, job: GradientJob, progress: Progress) -> None:
        """Puts the next version in place. With full weights, `save_state` is to follow once that is announced."""
        self._secure_states()
        if self._early and not self._early.begin(job):
            self._early = None
        started = time.monotonic() - (self._early.seconds if self._early else 0)
        tally = self._apply(job, progress)
        if job.sample_check:
            as_served = partial(self._score_as_served, job) if self._setup.serving == "adapter" else None
            check_samples(job, job.sample_check, tally.rows, partial(self._score_under, job), as_served)
        self._publish(
            job.policy,
            job.base_version + 1,
            lambda: AppliedJob(id=job.id, metrics=tally.metrics(seconds=time.monotonic() - started)),
            # With full weights the optimiser state is saved later, as it is five times the size of what vLLM needs.
            unsaved=None if self._setup.lora else job,
        )

    def step_early(self, step: EarlyStep) -> None:
        """Changes only memory. A step that does not follow on from those taken is passed over."""
        job, early = step.job, self._early
        if step.number == 0:
            self._secure_states()
            self._take_up(job)
            starting = self._ranks.each(self._optimizer.copy_network)
            reference = self._ranks.each(lambda: self._reference(job))
            early = EarlySteps(settings_of(job), starting, reference, Tally(measures_kl=job.loss.kl_weight > 0))
        elif early is None or not early.goes_on_with(job, step.number):
            return
        self._early = None
        started = time.monotonic()
        self.updater.apply(job, early.reference, lambda _done, _total: None, early)
        early.digests.append(digest_of(job.steps[0]))
        early.seconds += time.monotonic() - started
        self._early = early

    def save_state(self) -> None:
        if self._held:
            self._secure_state(self._held[0])

    def _apply(self, job: GradientJob, progress: Progress) -> Tally:
        early, self._early = self._early, None
        if early:
            rest = job.model_copy(update={"steps": job.steps[len(early.digests) :]})
            return self.updater.apply(rest, early.reference, progress, early)
        self._take_up(job)
        return self.updater.apply(job, self._ranks.each(lambda: self._reference(job)), progress)

    def _take_up_parent(self, policy: str) -> None:
        if not self._setup.start:
            return
        version, ranks = Path(self._setup.start[policy]), self._ranks
        parent = ranks.each(lambda: parent_setup(version, self._setup, self._base.identity))
        state = version.with_name(f"optimizer-{version.name}")
        if ranks.on_leader(lambda: state.exists() and not _exact_folder(version, parent).exists()):
            # The state may be another user's, or a running parent may delete it. Then all ranks take the served files.
            with suppress(WorkFailure):
                ranks.each(lambda: self._optimizer.load_weights(state))
                return
        ranks.each(lambda: self._optimizer.start_from(_weights_in(version, parent)))

    def _take_up(self, job: GradientJob) -> None:
        # The weights in memory match no version until the next is written, so after a failure they are read again.
        held, self._held, self._early = self._held, None, None
        if held != (job.policy, job.base_version):
            self._ranks.each(lambda: self._optimizer.load(self._store.optimizer_folder(job.policy, job.base_version)))

    def _secure_states(self) -> None:
        for policy in sorted(self._setup.policies, key=lambda each: not self._held or each != self._held[0]):
            self._secure_state(policy)

    def _secure_state(self, policy: str) -> None:
        """Writes the newest version's optimiser state if it is missing, after a crash by applying its job again."""
        store, ranks = self._store, self._ranks
        version = ranks.on_leader(lambda: store.versions(policy)[-1])
        if not ranks.on_leader(lambda: store.lacks_state(policy, version)):
            return
        if self._held != (policy, version):
            unsaved = ranks.each(lambda: read_record(UnsavedJob, store.unsaved_job_file(policy, version)))
            self._early = None
            self._apply(unsaved.job, lambda _done, _total: None)
            self._held = (policy, version)
            if self._optimizer.checksum() != unsaved.checksum:
                self.notices.append(
                    f'The trainer stopped before it had saved its state for version {version} of "{policy}", and '
                    "applied that job again. The result is not the same to the bit, as is usual on a GPU or with "
                    "other ranks. The version's files are as they were served; training goes on from the new result."
                )
        try:
            self._write_state(policy, version)
        finally:
            if ranks.leads:
                store.sweep(policy)

    def _write_state(self, policy: str, version: int) -> None:
        folder = self._store.optimizer_folder(policy, version)
        self._ranks.each(lambda: self._optimizer.save(durable.partial_path(folder)))
        self._ranks.on_leader(lambda: durable.commit(folder))

    def _reference(self, job: GradientJob) -> WeightSource | None:
        if job.loss.kl_weight == 0 or job.loss.kl_reference_version == job.base_version:
            return None
        return self._weights_of(job.policy, job.loss.kl_reference_version)

    def _score_under(self, job: GradientJob, version: int, groups: list[Group]) -> list[RowSummary] | None:
        if version not in self._ranks.on_leader(lambda: self._store.versions(job.policy)):
            return None
        return self.updater.score(groups, job.loss, self._ranks.each(lambda: self._weights_of(job.policy, version)))

    def _score_as_served(self, job: GradientJob, version: int, groups: list[Group]) -> list[RowSummary] | None:
        with rounding_as_served(self._network.model):
            return self._score_under(job, version, groups)

    def _weights_of(self, policy: str, version: int) -> WeightSource:
        return _weights_in(self._store.version_folder(policy, version), self._setup)

    def _publish(
        self,
        policy: str,
        version: int,
        describe_job: Callable[[], AppliedJob | None],
        unsaved: GradientJob | None = None,
    ) -> None:
        store, ranks = self._store, self._ranks
        folder = durable.partial_path(store.version_folder(policy, version))
        try:
            ranks.each(lambda: folder.mkdir(exist_ok=True))
            if unsaved:
                record = UnsavedJob(job=unsaved, checksum=self._optimizer.checksum())
                file = store.unsaved_job_file(policy, version)
                ranks.on_leader(lambda: durable.write_whole(file, lines_of(record, unsaved), mode=0o600))
            else:
                self._write_state(policy, version)
            self._write_weights(folder)
            manifest = Manifest(
                policy=policy,
                version=version,
                serving=self._setup.serving,
                model=self._base.identity,
                probe=self._probe(folder),
                checksums=self._checksums(folder),
                canary=self._write_canary(folder, policy, version),
                job=describe_job(),
            )
            ranks.on_leader(lambda: store.commit(manifest))
            self._held = (policy, version)
        finally:
            if ranks.leads:
                store.sweep(policy)

    def _write_weights(self, folder: Path) -> None:
        exact, lora = _exact_folder(folder, self._setup), self._setup.lora
        if lora:
            weights = self._optimizer.whole_weights()
            self._ranks.on_leader(lambda: write_adapter(exact, weights, lora, self._base.identity.source))
        elif self._compute.dtype == torch.float32:
            self._ranks.each(lambda: self._optimizer.save_weights(exact))
        if self._setup.serving == "weights":
            write_whole_weights(folder, self._network.model, self._base, self._ranks)

    def _checksums(self, folder: Path) -> dict[str, list[str]] | None:
        if self._setup.serving != "weights":
            return None
        return self._ranks.on_leader(lambda: checksums_of(folder, also_float32=self._ranks.device.type == "cpu"))

    def _write_canary(self, folder: Path, policy: str, version: int) -> Canary | None:
        setup = self._setup
        if setup.serving != "adapter" or setup.lora is None:
            return None
        previous = self._ranks.on_leader(lambda: self._store.manifest(policy, version - 1).canary if version else None)
        canaries = Canaries(self.updater, setup.lora, setup.probe_token_ids, self._ranks)
        return canaries.write(folder, self._base.identity.source, previous)

    def _probe(self, folder: Path) -> Probe:
        ids, device = self._setup.probe_token_ids, self._ranks.device
        if self._setup.serving == "adapter":
            logprobs = self._ranks.gather(probe_network(self._network, ids, device))[0]
        else:
            logprobs = self._ranks.on_leader(
                lambda: probe_folder(folder, self._network.path, ids, self._compute.dtype, device)
            )
        if not all(map(math.isfinite, logprobs)):
            raise non_finite("The logprobs of the new weights are")
        return Probe(token_ids=ids, logprobs=logprobs)


def _weights_in(version: Path, setup: RunSetup) -> WeightSource:
    """`setup` is that of the run which wrote the version."""
    if _exact_folder(version, setup).exists():
        files = TensorFiles(_exact_folder(version, setup))
        return lambda name, rows: files.read(adapter_key(name) if setup.lora else name, rows)
    # Only Transformers knows how the tensors of the served files become those in memory.
    served = load_model(version)
    return lambda name, rows: served.get_parameter(name).data[rows.start : rows.stop]


def _exact_folder(version: Path, setup: RunSetup) -> Path:
    """Where a version keeps its trained weights as the network uses them, if the served files do not."""
    if setup.serving == "adapter":
        return version
    return version / ("adapter" if setup.lora else "float32")
