"""vLLM 0.32 on a CPU packs a model's experts for its kernel at start-up, but not after a reload. This worker does."""

from typing import Any

from vllm.v1.worker.cpu_worker import CPUWorker


class RepackingWorker(CPUWorker):  # type: ignore[misc]
    def reload_weights(self, *args: Any, **kwargs: Any) -> None:
        super().reload_weights(*args, **kwargs)
        for layer in self.model_runner.get_model().modules():
            if "w13_weight" in dict(layer.named_parameters(recurse=False)):
                layer.quant_method.moe_kernel.fused_experts.process_weights_after_loading(layer)
