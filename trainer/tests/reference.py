"""The update written plainly from its formula: one sequence at a time, on stock Transformers, PEFT and AdamW."""

import copy

import torch
from peft import PeftModel
from transformers import AutoModelForCausalLM


def stock_model(folder, adapter=None):
    model = AutoModelForCausalLM.from_pretrained(folder, dtype=torch.float32, attn_implementation="eager")
    return PeftModel.from_pretrained(model, adapter, is_trainable=True).eval() if adapter else model


def score(model, prompt, reply, temperature=1.0):
    logits = model(torch.tensor([prompt + reply])).logits[0, len(prompt) - 1 : -1] / temperature
    distribution = torch.distributions.Categorical(logits=logits)
    return distribution.log_prob(torch.tensor(reply)), distribution.entropy()


def step_loss(model, starting_model, reference_model, step, options):
    total = 0
    for group in step["groups"]:
        for completion in group["completions"]:
            sequence = (group["promptIds"], completion["ids"], group["temperature"])
            logprobs, entropy = score(model, *sequence)
            with torch.no_grad():
                old, reference = score(starting_model, *sequence)[0], score(reference_model, *sequence)[0]
            advantage, ratio = completion["advantage"], (logprobs - old).exp()
            kind = options.get("objective")
            if kind == "gspo":
                ratio = (logprobs - old).mean().exp()
            clipped = ratio.clamp(1 - options["clipLow"], 1 + options["clipHigh"])
            objective = torch.minimum(ratio * advantage, clipped * advantage)
            if advantage < 0 and options["negativeRatioCap"]:
                objective = objective.clamp(min=options["negativeRatioCap"] * advantage)
            if kind == "cispo":
                objective = clipped.detach() * advantage * logprobs
            if completion["logprobs"] is None:
                weight, objective = 1, advantage * logprobs
            else:
                weight = (old - torch.tensor(completion["logprobs"])).exp().clamp(max=options["importanceCap"])
            d = reference - logprobs
            kl = (d.exp() - d - 1).clamp(max=options["klCap"] or torch.inf)
            losses = -weight * objective + options["klWeight"] * kl - options["entropyWeight"] * entropy
            total += losses.mean() if kind == "gspo" else losses.sum()
    return total / step["denominator"]


class Reference:
    def __init__(self, model):
        self.model = model
        self.versions = [copy.deepcopy(model)]
        self.parameters = {
            name.removeprefix("base_model.model.").removesuffix(".default.weight"): parameter
            for name, parameter in model.named_parameters()
            if parameter.requires_grad
        }
        self.adam = torch.optim.AdamW(self.parameters.values())

    def train(self, job):
        """Returns the mean loss and the mean gradient norm."""
        options = job["optimizer"]
        if options["reset"]:
            self.adam.state.clear()
        self.adam.param_groups[0].update(
            lr=options["learningRate"],
            betas=options["betas"],
            eps=options["epsilon"],
            weight_decay=options["weightDecay"],
        )
        figures = []
        for step in job["steps"]:
            self.adam.zero_grad()
            reference = self.versions[job["loss"]["klReferenceVersion"]]
            loss = step_loss(self.model, self.versions[-1], reference, step, job["loss"])
            loss.backward()
            norm = torch.nn.utils.clip_grad_norm_(self.parameters.values(), options["maxGradientNorm"])
            self.adam.step()
            figures.append([loss.item(), norm.item()])
        self.versions.append(copy.deepcopy(self.model))
        return torch.tensor(figures).mean(dim=0).tolist()

    def gradient(self):
        return {name: parameter.grad for name, parameter in self.parameters.items()}


def distance(actual, expected, origin=None):
    """The norm of the difference, over the norm of `expected` as seen from `origin`."""
    assert actual.keys() == expected.keys()

    def flat(tensors):
        return torch.cat([tensors[name].detach().flatten() for name in expected])

    return float((flat(actual) - flat(expected)).norm() / (flat(expected) - (flat(origin) if origin else 0)).norm())


def same_bits(actual, expected):
    return actual.keys() == expected.keys() and all(torch.equal(actual[name], expected[name]) for name in expected)
