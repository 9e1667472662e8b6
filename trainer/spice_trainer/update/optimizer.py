"""AdamW on float32 master weights. The network computes with a rounded copy, in which small steps would vanish."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.optim.adamw import adamw

from ..model.ranks import Ranks, local_part
from ..protocol import OptimizerOptions
from ..storage.tensor_files import TensorFiles, write_in_parts

# Gives some rows of the parameter with that name.
WeightSource = Callable[[str, range], Tensor]
MOMENTS = ("first_moment", "second_moment")


def adamw_step(
    weights: list[Tensor],
    gradients: list[Tensor],
    first_moments: list[Tensor],
    second_moments: list[Tensor],
    steps_taken: int,
    options: OptimizerOptions,
    is_fused: bool,
) -> None:
    # The fused kernel reads each count on the device, and the plain code on the host.
    count = torch.tensor(float(steps_taken), device=weights[0].device if is_fused else "cpu")
    adamw(
        weights,
        gradients,
        first_moments,
        second_moments,
        max_exp_avg_sqs=[],
        state_steps=[count.clone() for _ in weights],
        # The batched form needs room for another copy of the weights.
        foreach=False,
        fused=is_fused,
        amsgrad=False,
        beta1=options.betas[0],
        beta2=options.betas[1],
        lr=options.learning_rate,
        weight_decay=options.weight_decay,
        eps=options.epsilon,
        maximize=False,
    )


class MasterOptimizer:
    """Each rank holds the rows that FSDP gave it, as plain tensors."""

    def __init__(
        self, parameters: dict[str, nn.Parameter], starting: dict[str, Tensor], ranks: Ranks, is_fused: bool = False
    ) -> None:
        self.is_fused = is_fused
        self._parameters = parameters
        self._ranks = ranks
        self._rows = {name: ranks.rows(len(parameter)) for name, parameter in parameters.items()}
        self.weights = {
            name: starting[name][rows.start : rows.stop].to(ranks.device, torch.float32, copy=True)
            for name, rows in self._rows.items()
        }
        self.gradients = self._zeros()
        self._moments = {kind: self._zeros() for kind in MOMENTS}
        self._steps = 0

    def _zeros(self) -> dict[str, Tensor]:
        return {name: torch.zeros_like(weight) for name, weight in self.weights.items()}

    def clear_gradients(self) -> None:
        for name, parameter in self._parameters.items():
            parameter.grad = None
            self.gradients[name].zero_()

    def collect_gradients(self) -> None:
        """Adds the last backward pass to the float32 sum."""
        for name, parameter in self._parameters.items():
            # An expert may have got no token.
            if parameter.grad is None:
                continue
            # FSDP averages over ranks, but the loss is a sum.
            self.gradients[name].add_(local_part(parameter.grad), alpha=self._ranks.count)
            parameter.grad = None

    def gradient_norm(self) -> float:
        return self._norm(list(self.gradients.values()))

    def is_finite(self) -> bool:
        return math.isfinite(self._norm([*self.weights.values(), *self._moments["second_moment"].values()]))

    def checksum(self) -> int:
        """Of the weights' bits, and the same on any number of ranks."""
        own = sum(int(weight.view(torch.int32).sum(dtype=torch.int64)) for weight in self.weights.values())
        return sum(self._ranks.gather(own))

    def _norm(self, tensors: list[Tensor]) -> float:
        # Summed rather than taken with `norm`, which on a CPU loses digits over a large tensor.
        squares = torch.stack([tensor.square().sum() for tensor in tensors]).double().sum()
        return math.sqrt(sum(self._ranks.gather(squares.item())))

    def step(self, options: OptimizerOptions, gradient_norm: float) -> None:
        gradients = list(self.gradients.values())
        if gradient_norm > options.max_gradient_norm:
            for gradient in gradients:
                gradient.mul_(options.max_gradient_norm / gradient_norm)
        first_moments, second_moments = (list(self._moments[kind].values()) for kind in MOMENTS)
        adamw_step(
            list(self.weights.values()), gradients, first_moments, second_moments, self._steps, options, self.is_fused
        )
        self._steps += 1
        self._refresh_network()

    def forget_moments(self) -> None:
        self._steps = 0
        for moments in self._moments.values():
            for moment in moments.values():
                moment.zero_()

    @contextmanager
    def network_holding(self, source: WeightSource) -> Iterator[None]:
        """Lets the network compute with other weights for a while."""
        try:
            self._ranks.each(lambda: self._fill_network(source))
            yield
        finally:
            self._refresh_network()

    def copy_network(self) -> WeightSource:
        """This rank's rows as the network has them now, kept off the GPU."""
        copies = {name: local_part(parameter).to("cpu", copy=True) for name, parameter in self._parameters.items()}
        return lambda name, _rows: copies[name]

    def _refresh_network(self) -> None:
        self._fill_network(lambda name, _rows: self.weights[name])

    def _fill_network(self, source: WeightSource) -> None:
        for name, parameter in self._parameters.items():
            local_part(parameter).copy_(source(name, self._rows[name]))

    def whole_weights(self) -> dict[str, Tensor]:
        """All rows of every master weight, on the CPU. Only adapters are small enough for this."""
        shares = self._ranks.gather({name: weight.cpu() for name, weight in self.weights.items()})
        return {name: torch.cat([share[name] for share in shares]) for name in self.weights}

    def save_weights(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        write_in_parts(folder, f"weights-{self._ranks.index:05d}", self.weights)

    def save(self, folder: Path) -> None:
        # Only the trainer reads this folder. Its files take their permissions from it.
        folder.mkdir(mode=0o700, exist_ok=True)
        self.save_weights(folder)
        state = {"steps": torch.tensor([self._steps])}
        if self._steps > 0:
            state |= {f"{kind}.{name}": value for kind in MOMENTS for name, value in self._moments[kind].items()}
        write_in_parts(folder, f"moments-{self._ranks.index:05d}", state)

    def load(self, folder: Path) -> None:
        """Takes up what `save` wrote, on any number of ranks."""
        files = TensorFiles(folder)
        self.start_from(files.read)
        self._steps = int(files.read("steps", range(1)))
        if self._steps > 0:
            for name, rows in self._rows.items():
                for kind in MOMENTS:
                    self._moments[kind][name].copy_(files.read(f"{kind}.{name}", rows))

    def load_weights(self, folder: Path) -> None:
        """Takes up only the weights that `save` wrote, on any number of ranks."""
        files = TensorFiles(folder)
        # A missing file would shift the rows of those after it, so every rank asks for each tensor's end.
        for name, parameter in self._parameters.items():
            files.read(name, range(len(parameter), len(parameter)))
        self.start_from(files.read)

    def start_from(self, source: WeightSource) -> None:
        """Takes up these weights, with no moments."""
        self.forget_moments()
        for name, rows in self._rows.items():
            self.weights[name].copy_(source(name, rows))
        self._refresh_network()
