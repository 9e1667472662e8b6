"""The trainer's command line. It imports nothing slow, so that a wrong flag is answered at once."""

import argparse
import ipaddress
import os
from dataclasses import dataclass, field
from pathlib import Path

from .errors import InputError

TOKEN_VARIABLE = "SPICE_TRAINER_TOKEN"


@dataclass(frozen=True)
class Flags:
    model: str
    dir: Path
    host: str
    port: int
    device: str
    dtype: str
    micro_batch_tokens: int | None
    gradient_checkpointing: str
    speedups: str
    max_request_megabytes: int
    rank_timeout_seconds: int
    check: str | None
    token: str | None = field(repr=False)


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number above 0")
    return int(text)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def parse_flags(arguments: list[str] | None = None) -> Flags:
    parser = argparse.ArgumentParser(
        prog="python -m spice_trainer",
        description="Turns gradient jobs into policy versions that vLLM can load.",
        epilog="Example: python -m spice_trainer --model Qwen/Qwen3-4B-Base --dir /shared/weights",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("--model", required=True, help="a Hugging Face model id or folder")
    add("--dir", required=True, type=Path, help="where versions are written; vLLM must be able to read it")
    add("--host", default="127.0.0.1", help=f"any but loopback needs {TOKEN_VARIABLE} (default: %(default)s)")
    add("--port", type=int, default=8200, help="0 picks a free one (default: %(default)s)")
    add("--device", choices=["auto", "cuda", "cpu"], default="auto", help="auto: CUDA if there is a GPU")
    add("--dtype", choices=["auto", "bfloat16", "float32"], default="auto", help="auto: bfloat16 if the device has it")
    row_defaults = "32768 on CUDA, else 2048, or 1024 in float32"
    add("--micro-batch-tokens", type=positive_integer, help=f"per pass and rank (default: {row_defaults})")
    add("--gradient-checkpointing", choices=["auto", "on", "mlp", "off"], default="auto", help="auto: on for CUDA")
    add("--speedups", choices=["auto", "on", "off"], default="auto", help="fused and compiled code; auto: on for CUDA")
    add("--max-request-megabytes", type=positive_integer, default=16384, help="(default: %(default)s)")
    add("--rank-timeout-seconds", type=positive_integer, default=1800, help="wait for other ranks (default: 1800)")
    add("--check", nargs="?", const="full", choices=["full", "lora"], help="only check and time the update, then end")
    flags = Flags(**vars(parser.parse_args(arguments)), token=os.environ.get(TOKEN_VARIABLE, "").strip() or None)
    if not 0 <= flags.port <= 65535:
        raise InputError(f"--port {flags.port} is not between 0 and 65535.")
    if flags.token is None and not _is_loopback(flags.host):
        raise InputError(f"--host {flags.host} is open to other machines. Set {TOKEN_VARIABLE} to a secret first.")
    return flags
