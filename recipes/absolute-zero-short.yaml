# Seeding and a few iterations of Absolute Zero, with prompts from which a 360M model writes whole functions.
extends: local
method: absolute-zero
iterations: 5
documentsPerIteration: 4
prompts:
  folder: ../prompts/short-baselines
challenger:
  maxTokens: 112
  temperature: 0.7
  invalidReward: -1
reasoner:
  maxTokens: 80
  rolloutsPerTask: 4
  temperature: 0.7
absoluteZero:
  inductionInputs: 4
training:
  learningRate: 2e-4
  normalization: token-mean
  entropyWeight: 0.001
  betas: [0.9, 0.999]
  weightDecay: 0.01
local:
  model: HuggingFaceTB/SmolLM2-360M-Instruct
