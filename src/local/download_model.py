"""Downloads a model into the hub's cache, or into a folder. Usage: download_model.py ID [FOLDER]"""

import sys
from pathlib import Path

from huggingface_hub import snapshot_download

# Repositories also hold other formats of the same weights, and training logs.
FILES = ["*config.json", "model*.safetensors*", "tokenizer*", "vocab.json", "merges.txt", "*_tokens*.json", "*.jinja"]


def download(model: str, folder: str | None = None) -> None:
    # Without network, the client returns whatever is there already.
    found = Path(snapshot_download(model, allow_patterns=FILES, local_dir=folder))
    if not any(found.glob("*.safetensors")):
        sys.exit(f"No .safetensors weights of {model} are in {found}.")


if __name__ == "__main__":
    download(*sys.argv[1:])
