"""What the service knows of the run that it has open: its versions and its jobs."""

from pathlib import Path

from ..errors import Refusal
from ..protocol import (
    GradientJob,
    JobDone,
    JobFailed,
    JobRunning,
    JobState,
    PolicyVersion,
    PruneRequest,
    RunSetup,
    RunState,
)
from ..storage.store import RunStore


class OpenRun:
    """Not safe across threads: the service holds its lock around every call."""

    def __init__(self, store: RunStore, setup: RunSetup) -> None:
        self.store = store
        self.setup = setup
        self.state = RunState(state="opening", error=None, versions=[])
        self.jobs: dict[str, JobState] = {}
        self._pending: dict[str, GradientJob] = {}
        self._newest: dict[str, PolicyVersion] = {}

    def finish_opening(self, forward_path: str | None, notices: list[str]) -> None:
        self.state = self.state.model_copy(update={"forward_path": forward_path, "notices": notices})
        for policy in self.setup.policies:
            self.jobs |= self.store.applied_jobs(policy)
            newest = self.store.manifest(policy, self.store.versions(policy)[-1])
            self._announce(self.store.announcement(newest))

    def fail(self, error: str) -> None:
        self.state = RunState(state="failed", error=error, versions=[])

    def _announce(self, version: PolicyVersion) -> None:
        self._newest[version.policy] = version
        self.state = self.state.model_copy(update={"state": "ready", "versions": list(self._newest.values())})

    def admit(self, job: GradientJob) -> bool:
        """Whether the job is to be computed. Either way, `jobs` then holds its state."""
        known = self.jobs.get(job.id)
        if isinstance(known, JobDone | JobRunning):
            self._check_same_job(job, known)
            return False
        self._check_versions(job)
        crash = self.store.take_crash_note(job.id)
        self.jobs[job.id] = crash or JobRunning(tokens_done=0, tokens_total=0)
        if crash is None:
            self._pending[job.id] = job
        return crash is None

    def awaits(self, job: GradientJob) -> bool:
        """Whether this job would be computed if it came now."""
        try:
            self._check_versions(job)
        except Refusal:
            return False
        return not isinstance(self.jobs.get(job.id), JobDone | JobRunning)

    def _check_same_job(self, job: GradientJob, known: JobDone | JobRunning) -> None:
        if isinstance(known, JobDone):
            policy, base = known.version.policy, known.version.version - 1
        else:
            policy, base = self._pending[job.id].policy, self._pending[job.id].base_version
        if (policy, base) != (job.policy, job.base_version):
            raise Refusal("version-conflict", f"The id {job.id} belongs to a job on version {base} of {policy}.")

    def _check_versions(self, job: GradientJob) -> None:
        newest, reference = self._newest_number(job.policy), job.loss.kl_reference_version
        rivals = [other.id for other in self._pending.values() if other.policy == job.policy]
        if rivals:
            problem = f"{rivals[0]} is still training {job.policy}"
        elif job.base_version != newest:
            problem = f"it starts from version {job.base_version} of {job.policy}, but the newest is {newest}"
        elif job.loss.kl_weight > 0 and reference not in self.store.versions(job.policy):
            problem = f"its KL reference, version {reference} of {job.policy}, is not kept"
        else:
            return
        raise Refusal("version-conflict", f"Job {job.id} cannot be applied: {problem}.")

    def _newest_number(self, policy: str) -> int:
        if policy not in self._newest:
            raise Refusal("invalid-request", f"This run has no policy {policy}, only {', '.join(self._newest)}.")
        return self._newest[policy].version

    def finish_job(self, job: GradientJob, failure: JobFailed | None) -> None:
        del self._pending[job.id]
        # The disk decides: a fault after the version was put in place does not undo the job.
        if failure and job.base_version + 1 not in self.store.versions(job.policy):
            self.jobs[job.id] = failure
            return
        manifest = self.store.manifest(job.policy, job.base_version + 1)
        assert manifest.job is not None
        version = self.store.announcement(manifest)
        self.jobs[job.id] = JobDone(version=version, metrics=manifest.job.metrics)
        self._announce(version)

    def version(self, policy: str, number: int) -> PolicyVersion:
        if policy not in self._newest or number > self._newest_number(policy):
            raise Refusal("unknown-version", f"Version {number} of {policy} has not been written.")
        if number not in self.store.versions(policy):
            raise Refusal("unknown-version", f"Version {number} of {policy} was pruned.")
        return self.store.announcement(self.store.manifest(policy, number))

    def retire(self, request: PruneRequest) -> dict[int, Path]:
        """Unlists the versions to prune, and returns their folders."""
        below = min(request.below, self._newest_number(request.policy))
        pending = [job for job in self._pending.values() if job.policy == request.policy]
        in_use: set[int | None] = {job.loss.kl_reference_version for job in pending if job.loss.kl_weight > 0}
        in_use.update(*(job.sample_check.earlier_versions.values() for job in pending if job.sample_check))
        return {
            version: self.store.retire(request.policy, version)
            for version in self.store.versions(request.policy)
            if version < below and version not in in_use and version not in request.keep
        }
