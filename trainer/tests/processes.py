"""Real trainer processes, and a client for them."""

import os
import re
import select
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import jobs
import psutil

TRAINER = Path(__file__).parent.parent
ENVIRONMENT = {
    "PYTHONPATH": str(TRAINER),
    "OMP_NUM_THREADS": "1",
    "GLOO_SOCKET_IFNAME": "lo",
    "HF_HUB_OFFLINE": "1",
    "SPICE_TRAINER_TOKEN": "",
}
START_SECONDS = 300
STOP_SECONDS = 45


class Controller:
    def __init__(self, http, run="run", name="first", **setup):
        self.http, self.run, self.name, self.setup = http, run, name, jobs.setup(**setup)

    def call(self, method, path="", **options):
        return self.http.request(
            method, f"/v1/runs/{self.run}{path}", headers={"X-Controller-Id": self.name}, **options
        )

    def open(self, **changes):
        request = {"controllerId": self.name, "replaces": None, "leaseSeconds": 600, "setup": self.setup}
        return self.call("PUT", json=request | changes)

    def opened(self, **changes):
        deadline = time.monotonic() + 120
        while (state := self.open(**changes).raise_for_status().json())["state"] == "opening":
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return state

    def release(self):
        """Returns once the last job's optimiser state is on disk."""
        self.call("DELETE", "/lease").raise_for_status()

    def submit(self, job):
        return self.call("PUT", f"/jobs/{job['id']}", json=job)

    def train(self, job):
        self.submit(job).raise_for_status()
        return self.call("GET", f"/jobs/{job['id']}?waitSeconds=60").raise_for_status().json()


def next_address(process):
    line = b""
    while not line.endswith(b"\n"):
        assert select.select([process.stdout], [], [], START_SECONDS)[0], "The trainer never began to listen."
        byte = process.stdout.read(1)
        assert byte, "The trainer ended before it listened."
        line += byte
    return re.fullmatch(r"listening on (http://127\.0\.0\.1:\d+)\n", line.decode())[1]


def stop(process):
    """A trainer that outlasts SIGTERM is killed with its ranks, which its exit status then shows."""
    process.terminate()
    try:
        process.wait(STOP_SECONDS)
    except subprocess.TimeoutExpired:
        for rank in psutil.Process(process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                rank.kill()
        process.kill()


def torchrun(ranks):
    flags = ["--standalone", "--local-addr=127.0.0.1", f"--nproc-per-node={ranks}"]
    return [sys.executable, "-m", "torch.distributed.run", *flags]


@contextmanager
def trainer_process(model, folder, *flags, launcher=("-m", "spice_trainer"), ranks=1):
    command = [*torchrun(ranks), "--max-restarts=1", *launcher] if ranks > 1 else [sys.executable, *launcher]
    command += ["--model", model, "--dir", folder, "--port", "0", "--device", "cpu", "--dtype", "float32", *flags]
    with subprocess.Popen(command, env=os.environ | ENVIRONMENT, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            with httpx.Client(base_url=next_address(process), timeout=120, trust_env=False) as http:
                yield process, http
        finally:
            stop(process)
