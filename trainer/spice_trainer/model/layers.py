"""Finds a model's parts without knowing its architecture."""

from typing import Any

from torch import nn
from transformers.pytorch_utils import Conv1D


def decoder_layers(model: Any) -> list[nn.Module]:
    """The outermost blocks that Transformers keeps whole on one device, or else those of the longest list."""
    kinds = set(model._no_split_modules or ())
    blocks = {path: module for path, module in model.named_modules() if type(module).__name__ in kinds}
    outermost = [module for path, module in blocks.items() if not any(path.startswith(f"{other}.") for other in blocks)]
    lists = [list(module) for module in model.modules() if isinstance(module, nn.ModuleList)]
    return outermost or max(lists, key=len, default=[])


def projections(layer: nn.Module) -> dict[str, nn.Module]:
    """The modules that are one matrix product. A subclass may do more, as some routers do, so it is left out."""
    return {path: module for path, module in layer.named_modules() if type(module) in (nn.Linear, Conv1D)}
