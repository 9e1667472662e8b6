"""Files and folders that appear whole or not at all, and outlast a power cut."""

import os
from collections.abc import Iterable
from pathlib import Path

PARTIAL_PREFIX = ".partial-"


def partial_path(path: Path) -> Path:
    """Where `path` is built before `commit` puts it in place."""
    return path.with_name(PARTIAL_PREFIX + path.name)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def commit(path: Path) -> None:
    partial = partial_path(path)
    for entry in [*partial.rglob("*"), partial]:
        sync(entry)
    partial.rename(path)
    try:
        sync(path.parent)
    except OSError:
        path.rename(partial)
        raise


def write_whole(path: Path, pieces: Iterable[str], mode: int = 0o666) -> None:
    partial_path(path).touch(mode)
    with partial_path(path).open("w", encoding="utf-8") as file:
        file.writelines(pieces)
    commit(path)
