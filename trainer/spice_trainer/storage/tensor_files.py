"""Safetensors files, in which a tensor may be cut by rows across several files."""

from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file

from ..errors import InputError
from . import durable

# Safetensors copies all of a file's tensors to the host at once, so this bounds the memory that writing takes.
FILE_BYTES = 2**31


def write_in_parts(folder: Path, stem: str, tensors: dict[str, torch.Tensor]) -> None:
    parts: list[dict[str, torch.Tensor]] = [{}]
    size = 0
    for name, tensor in tensors.items():
        if size and size + tensor.nbytes > FILE_BYTES:
            parts.append({})
            size = 0
        parts[-1][name] = tensor
        size += tensor.nbytes
    for number, part in enumerate(parts):
        write_tensors(folder / f"{stem}{f'-{number:05d}' if number else ''}.safetensors", part)


def write_tensors(path: Path, tensors: dict[str, torch.Tensor]) -> None:
    try:
        save_file(tensors, path, metadata={"format": "pt"})
    except SafetensorError as error:
        raise OSError(str(error)) from error
    # The library makes the file private, but vLLM may run as another user.
    path.chmod(path.parent.stat().st_mode & 0o666)
    # Each rank syncs its own files: another node's sync would not reach them.
    durable.sync(path)


class TensorFiles:
    """The safetensors files of a folder. A tensor's rows follow the order of the file names."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            self._files = [safe_open(path, "pt") for path in sorted(folder.glob("*.safetensors"))]
        except SafetensorError as error:
            raise InputError(f"A weights file in {folder} is damaged ({error}). Restore the folder.") from error
        self._names = [set(file.keys()) for file in self._files]

    def read(self, name: str, rows: range) -> torch.Tensor:
        pieces = []
        offset = 0
        for file, names in zip(self._files, self._names, strict=True):
            if name in names:
                piece = file.get_tensor(name)
                pieces.append(piece[max(rows.start - offset, 0) : max(rows.stop - offset, 0)])
                offset += len(piece)
        if not pieces or offset < rows.stop:
            raise InputError(f"{self.folder} lacks all or part of {name}. Restore the folder from a backup.")
        return pieces[0] if len(pieces) == 1 else torch.cat(pieces)
