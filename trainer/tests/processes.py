"""Real trainer processes, and a client for them."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import jobs

TRAINER = Path(__file__).parent.parent
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "GLOO_SOCKET_IFNAME": "lo", "HF_HUB_OFFLINE": "1", "SPICE_TRAINER_TOKEN": ""}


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

    def submit(self, job):
        return self.call("PUT", f"/jobs/{job['id']}", json=job)

    def train(self, job):
        self.submit(job).raise_for_status()
        return self.call("GET", f"/jobs/{job['id']}?waitSeconds=60").raise_for_status().json()


def next_address(process):
    return re.fullmatch(r"listening on (http://127\.0\.0\.1:\d+)\n", process.stdout.readline())[1]


@contextmanager
def trainer_process(model, folder, *flags, launcher=("-m", "spice_trainer"), ranks=1):
    torchrun = ["-m", "torch.distributed.run", "--standalone", "--local-addr=127.0.0.1", f"--nproc-per-node={ranks}"]
    torchrun.append("--max-restarts=1")
    command = [sys.executable, *(torchrun if ranks > 1 else []), *launcher]
    command += ["--model", model, "--dir", folder, "--port", "0", "--device", "cpu", "--dtype", "float32", *flags]
    environment = os.environ | ENVIRONMENT | {"PYTHONPATH": str(TRAINER)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            with httpx.Client(base_url=next_address(process), timeout=120, trust_env=False) as http:
                yield process, http
        finally:
            process.terminate()
