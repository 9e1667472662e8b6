import pytest
import torch

from spice_trainer.model.lora import LoraLinear
from spice_trainer.protocol import LoraSetup


def layer_changed_by(change):
    base = torch.nn.Linear(256, 256, bias=False, dtype=torch.bfloat16)
    base.weight.data = torch.tensor([0.3, -0.3]).repeat(256, 128).bfloat16()
    layer = LoraLinear(base, LoraSetup(rank=1, alpha=1, target_modules="all-linear"), torch.Generator())
    layer.lora_A.data.fill_(1)
    layer.lora_B.data.fill_(change)
    return layer


@pytest.mark.parametrize("change", [1e-4, -1e-4])
def test_a_change_far_under_one_bfloat16_step_survives_merging(change):
    layer = layer_changed_by(change)
    merged = layer.merged_weight()
    assert (merged.float() - layer.weight.float()).mean().item() == pytest.approx(change, rel=0.05)
    assert torch.equal(merged, layer.merged_weight())


def test_no_change_leaves_every_weight_as_it_was():
    layer = layer_changed_by(0)
    assert torch.equal(layer.merged_weight(), layer.weight)


def test_a_change_far_under_one_bfloat16_step_reaches_the_outputs():
    generator = torch.Generator().manual_seed(0)
    layer = layer_changed_by(1e-5).bfloat16()
    inputs = torch.rand(2048, 256, generator=generator).bfloat16()
    layer.weight.data = (0.02 + 0.02 * torch.rand(256, 256, generator=generator)).bfloat16()
    unchanged = inputs.double() @ layer.weight.double().T
    assert (layer(inputs).double() - unchanged).mean().item() == pytest.approx(128e-5, rel=0.05)
