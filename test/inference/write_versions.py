"""Writes three versions of a model, each as an adapter and as whole weights: `write_versions.py MODEL OUT`.

The last one also changes the tied embeddings, which only whole weights can hold.
It prints their probes as JSON. They are computed by Transformers in float32, with no code of the trainer's.
"""

import json
import sys
from pathlib import Path

import torch
from safetensors.torch import save_file
from transformers import AutoModelForCausalLM, AutoTokenizer

RANK = 8
PROBE = "A tank holds 240 litres and drains at 15 litres a minute. Since 240 / 15 = 16, it is empty in 16 minutes."


def write_version(model, start, number, out):
    adapter, weights = {}, dict(start)
    if number == 2:
        embeddings = start["lm_head.weight"] + 0.02 * torch.randn_like(start["lm_head.weight"])
        weights |= {"lm_head.weight": embeddings, "model.embed_tokens.weight": embeddings}
    for name in [name for name in start if name.endswith("v_proj.weight")]:
        rows, columns = start[name].shape
        down, up = (0.07 * torch.randn(shape) for shape in [(RANK, columns), (rows, RANK)])
        prefix = "base_model.model." + name.removesuffix("weight")
        adapter |= {prefix + "lora_A.weight": down, prefix + "lora_B.weight": up}
        weights[name] = start[name] + up @ down
    model.load_state_dict(weights)
    lora = {"peft_type": "LORA", "r": RANK, "lora_alpha": RANK, "target_modules": ["v_proj"]}
    for serving, file, tensors, config_file, config in [
        ("adapter", "adapter_model", adapter, "adapter_config", lora),
        ("weights", "model", weights, "config", model.config.to_dict() | {"tie_word_embeddings": False}),
    ]:
        folder = out / f"{serving}-{number}"
        folder.mkdir()
        save_file({name: tensor.bfloat16() for name, tensor in tensors.items()}, folder / f"{file}.safetensors")
        (folder / f"{config_file}.json").write_text(json.dumps(config))


@torch.no_grad()
def main(source, out):
    torch.manual_seed(0)
    model = AutoModelForCausalLM.from_pretrained(source, dtype=torch.float32)
    start = {name: tensor.clone() for name, tensor in model.state_dict().items()}
    ids = AutoTokenizer.from_pretrained(source)(PROBE, return_tensors="pt").input_ids
    probes = []
    for number in range(3):
        write_version(model, start, number, out)
        logprobs = model(ids).logits[0, :-1].log_softmax(-1).gather(1, ids[0, 1:, None])
        probes.append({"tokenIds": ids[0].tolist(), "logprobs": logprobs.flatten().tolist()})
    print(json.dumps(probes))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
