"""Writes a tiny random Llama for tests: `python trainer/tests/tiny_model.py OUT_DIR`.

Token ids below 256 are bytes. It imports neither PyTorch nor Transformers, which take seconds to start.
"""

import json
import sys
from pathlib import Path

import numpy as np
from safetensors.numpy import save_file
from tokenizers import Tokenizer, decoders, models, pre_tokenizers

VOCABULARY, HIDDEN, INNER, LAYERS, HEADS, KEY_HEADS = 512, 32, 64, 2, 4, 2
SPECIAL_TOKENS = ["<|endoftext|>", "<|im_start|>", "<|im_end|>"]
CHAT_TEMPLATE = (
    "{% for m in messages %}<|im_start|>{{ m.role }}\n{{ m.content }}<|im_end|>\n{% endfor %}"
    "{% if add_generation_prompt %}<|im_start|>assistant\n{% endif %}"
)


def byte_tokenizer():
    # Byte-level tokenizers spell each unprintable byte as a character from 256 up.
    printable = {*range(33, 127), *range(161, 173), *range(174, 256)}
    stand_ins = iter(range(256, 512))
    vocabulary = {chr(byte if byte in printable else next(stand_ins)): byte for byte in range(256)}
    tokenizer = Tokenizer(models.BPE(vocabulary, merges=[]))
    tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False, use_regex=False)
    tokenizer.decoder = decoders.ByteLevel()
    tokenizer.add_special_tokens(SPECIAL_TOKENS)
    return tokenizer


def random_weights(seed):
    keys = HIDDEN // HEADS * KEY_HEADS
    projections = {
        "self_attn.q_proj": (HIDDEN, HIDDEN),
        "self_attn.k_proj": (keys, HIDDEN),
        "self_attn.v_proj": (keys, HIDDEN),
        "self_attn.o_proj": (HIDDEN, HIDDEN),
        "mlp.gate_proj": (INNER, HIDDEN),
        "mlp.up_proj": (INNER, HIDDEN),
        "mlp.down_proj": (HIDDEN, INNER),
    }
    shapes = {"embed_tokens": (VOCABULARY, HIDDEN)}
    norms = ["norm"]
    for layer in range(LAYERS):
        shapes |= {f"layers.{layer}.{name}": shape for name, shape in projections.items()}
        norms += [f"layers.{layer}.input_layernorm", f"layers.{layer}.post_attention_layernorm"]
    random = np.random.default_rng(seed)
    weights = {name: random.normal(0, 0.15, shape) for name, shape in shapes.items()}
    weights |= {name: np.ones(HIDDEN) for name in norms}
    return {f"model.{name}.weight": value.astype(np.float32) for name, value in weights.items()}


def write_tiny_model(folder, seed=0):
    folder.mkdir(parents=True, exist_ok=True)
    config = {
        "architectures": ["LlamaForCausalLM"],
        "model_type": "llama",
        "vocab_size": VOCABULARY,
        "hidden_size": HIDDEN,
        "intermediate_size": INNER,
        "num_hidden_layers": LAYERS,
        "num_attention_heads": HEADS,
        "num_key_value_heads": KEY_HEADS,
        "max_position_embeddings": 32768,
        "tie_word_embeddings": True,
        "bos_token_id": None,
        "eos_token_id": 256,
        "dtype": "float32",
    }
    tokenizer_config = {
        "tokenizer_class": "PreTrainedTokenizerFast",
        "eos_token": SPECIAL_TOKENS[0],
        "chat_template": CHAT_TEMPLATE,
    }
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "tokenizer_config.json").write_text(json.dumps(tokenizer_config))
    byte_tokenizer().save(str(folder / "tokenizer.json"))
    save_file(random_weights(seed), folder / "model.safetensors", metadata={"format": "pt"})
    return folder


if __name__ == "__main__":
    write_tiny_model(Path(sys.argv[1]))
