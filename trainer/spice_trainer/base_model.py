"""Finds the model that training starts from, and refuses one that the trainer would compute wrongly."""

import hashlib
import json
from pathlib import Path
from typing import Any

import torch
from huggingface_hub import snapshot_download
from huggingface_hub.errors import StrictDataclassError
from safetensors import SafetensorError, safe_open
from transformers import AutoConfig, AutoModelForCausalLM, AutoTokenizer, PreTrainedConfig
from transformers.utils import logging

from .attention import SHARED_PROMPT_ATTENTION
from .errors import InputError
from .protocol import ModelInfo, TokenizerProbe
from .records import ModelIdentity

# Their tokens meet only in plain causal attention, and their logits are one matrix product.
ARCHITECTURES = ("llama", "qwen2", "qwen3")
# The other kinds change with the longest sequence in the batch.
FIXED_ROPE_TYPES = ("default", "linear", "llama3", "yarn")
TOKENIZER_FILES = ("tokenizer*", "vocab.json", "merges.txt", "*_tokens*.json", "chat_template.*")
TOKENIZER_PROBE_TEXT = "The Reasoner's answer:  \\boxed{12345.678}\n\n\tnaïve café, 数学, x² ≥ 0"

logging.disable_progress_bar()


class BaseModel:
    def __init__(self, source: str) -> None:
        self.source = source
        self.folder = _locate(source)
        try:
            self.config_json: dict[str, Any] = json.loads((self.folder / "config.json").read_text(encoding="utf-8"))
            self.config = AutoConfig.from_pretrained(self.folder)
            _check_supported(self.config, source)
            fingerprint = self._fingerprint()
        except (OSError, ValueError, SafetensorError, StrictDataclassError) as error:
            raise InputError(f"{source} is not a readable Hugging Face model folder: {error}") from error
        self.identity = ModelIdentity(
            source=str(self.folder.resolve()) if Path(source).is_dir() else source, fingerprint=fingerprint
        )

    def describe(self) -> ModelInfo:
        if not any(self.folder.glob("tokenizer*")):
            raise InputError(f"{self.source} has no tokenizer. Copy the model's tokenizer files into that folder.")
        try:
            ids = AutoTokenizer.from_pretrained(self.folder).encode(TOKENIZER_PROBE_TEXT, add_special_tokens=False)
        except Exception as error:  # The tokenizers library raises bare Exceptions.
            raise InputError(f"The tokenizer of {self.source} cannot be read: {error}") from error
        return ModelInfo(
            id=self.source,
            vocabulary_size=self.config.vocab_size,
            context_tokens=self.config.max_position_embeddings,
            tied_embeddings=self.config.tie_word_embeddings,
            tokenizer_probe=TokenizerProbe(text=TOKENIZER_PROBE_TEXT, ids=ids),
        )

    def _fingerprint(self) -> str:
        """Tells models apart wherever they are stored, from the config and a sample of every tensor."""
        samples = {}
        for path in self.folder.glob("*.safetensors"):
            with safe_open(path, "pt") as file:
                for name in file.keys():  # noqa: SIM118
                    values = file.get_tensor(name).flatten()
                    samples[name] = torch.cat([values[:1024], values[-1024:]]).float().numpy().tobytes()
        if not samples:
            raise InputError(f"{self.source} has no .safetensors weights. Save it again with save_pretrained().")
        settings = {key: value for key, value in self.config_json.items() if key != "transformers_version"}
        digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
        for name in sorted(samples):
            digest.update(name.encode() + samples[name])
        return digest.hexdigest()


def load_model(folder: Path, dtype: torch.dtype | str = "auto") -> Any:
    """A causal language model on the CPU, with every weight from the folder, that reads packed rows."""
    loaded: Any = AutoModelForCausalLM.from_pretrained(
        folder, dtype=dtype, attn_implementation=SHARED_PROMPT_ATTENTION, output_loading_info=True
    )
    model, report = loaded
    if report["missing_keys"]:
        raise InputError(f"{folder} lacks the weight {min(report['missing_keys'])}. Download or copy it again.")
    return model


def _locate(source: str) -> Path:
    if Path(source).is_dir():
        return Path(source)
    try:
        patterns = ["*config.json", "model*.safetensors*", *TOKENIZER_FILES]
        return Path(snapshot_download(source, allow_patterns=patterns))
    except Exception as error:  # The hub's client raises many unrelated kinds.
        reason = str(error).partition("\n")[0]
        raise InputError(f"{source} is neither a folder nor a model that can be downloaded: {reason}") from error


def _check_supported(config: PreTrainedConfig, source: str) -> None:
    if config.model_type not in ARCHITECTURES:
        problem = f"has the architecture {config.model_type}"
    elif any(kind != "full_attention" for kind in getattr(config, "layer_types", None) or []):
        problem = "uses sliding-window attention"
    elif config.rope_parameters["rope_type"] not in FIXED_ROPE_TYPES:
        problem = f"uses {config.rope_parameters['rope_type']} position scaling"
    elif getattr(config, "quantization_config", None):
        problem = "is quantised"
    else:
        return
    raise InputError(
        f"{source} {problem}, which the trainer would compute wrongly. "
        "Use an unquantised Llama, Qwen2 or Qwen3 model with full attention."
    )
