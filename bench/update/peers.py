"""The other sides: TRL's GRPOTrainer, and a plain loop on Transformers and PEFT."""

from abc import ABC, abstractmethod
from tempfile import TemporaryDirectory
from typing import Any

import torch
from datasets import Dataset
from peft import LoraConfig, get_peft_model
from torch import Tensor
from transformers import AutoModelForCausalLM
from trl import GRPOConfig, GRPOTrainer

from workload import LORA_ALPHA, LORA_RANK, Batch, adapter_name, adapter_weight


class PeftSide(ABC):
    def __init__(self, model: str, dtype: str) -> None:
        base = AutoModelForCausalLM.from_pretrained(model, dtype=dtype)
        config = LoraConfig(r=LORA_RANK, lora_alpha=LORA_ALPHA, target_modules="all-linear", task_type="CAUSAL_LM")
        # Adapters in the model's own type are PEFT's fastest and leanest setting, and are what our side computes with.
        self.model: Any = get_peft_model(base, config, autocast_adapter_dtype=False).train()
        self.adapter: dict[str, Any] = {
            name: weight for name, weight in self.model.named_parameters() if weight.requires_grad
        }
        for name, weight in self.adapter.items():
            weight.data.copy_(adapter_weight(name, weight.shape))

    def gradient(self, batch: Batch, micro_batch: int | None) -> dict[str, Tensor]:
        """`micro_batch` is in sequences; None is all of them."""
        self.model.zero_grad()
        size = micro_batch or len(batch.replies)
        parts = list(
            zip(torch.tensor(batch.replies).split(size), torch.tensor(batch.advantages).split(size), strict=True)
        )
        for replies, advantages in parts:
            prompts = torch.tensor(batch.prompt).expand(len(replies), -1)
            self.loss(prompts, replies, advantages, len(parts)).backward()
        return {adapter_name(name): weight.grad for name, weight in self.adapter.items()}

    @abstractmethod
    def loss(self, prompts: Tensor, replies: Tensor, advantages: Tensor, micro_batches: int) -> Tensor: ...


class Trl(PeftSide):
    def __init__(self, model: str, dtype: str) -> None:
        super().__init__(model, dtype)
        self._scratch = TemporaryDirectory()
        settings = GRPOConfig(
            output_dir=self._scratch.name,
            loss_type="dr_grpo",
            beta=0.0,
            use_cpu=True,
            bf16=dtype == "bfloat16",
            gradient_checkpointing=False,
            report_to="none",
        )
        self.trainer: Any = GRPOTrainer(
            model=self.model,
            reward_funcs=lambda completions, **_: [0.0] * len(completions),
            args=settings,
            train_dataset=Dataset.from_dict({"prompt": ["never sampled"]}),
        )

    def loss(self, prompts: Tensor, replies: Tensor, advantages: Tensor, micro_batches: int) -> Tensor:
        self.trainer.current_gradient_accumulation_steps = micro_batches
        self.trainer.max_completion_length = replies.size(1)
        inputs = {
            "prompt_ids": prompts,
            "prompt_mask": torch.ones_like(prompts),
            "completion_ids": replies,
            "completion_mask": torch.ones_like(replies),
            "advantages": advantages,
        }
        loss: Tensor = self.trainer.compute_loss(self.model, inputs)
        return loss


class PlainLoop(PeftSide):
    """Scores only the replies. TRL does so on a GPU, but on a CPU it also runs the output head over the prompts."""

    def loss(self, prompts: Tensor, replies: Tensor, advantages: Tensor, micro_batches: int) -> Tensor:
        inputs = torch.cat([prompts, replies[:, :-1]], dim=1)
        logits: Tensor = self.model(input_ids=inputs, logits_to_keep=replies.size(1), use_cache=False).logits
        logprobs = logits.float().log_softmax(dim=-1).gather(-1, replies[..., None]).squeeze(-1)
        return -(logprobs * advantages[:, None]).mean() / micro_batches
