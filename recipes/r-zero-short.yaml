# One short round of R-Zero, with prompts from which a 360M model writes word problems.
extends: local
method: r-zero
iterations: 6
documentsPerIteration: 8
groupSize: 4
prompts:
  folder: ../prompts/short-baselines
challenger:
  maxTokens: 72
  invalidReward: -1
reasoner:
  maxTokens: 48
  rolloutsPerTask: 5
rZero:
  questionerIterations: 2
  solverIterations: 3
  candidates: 48
training:
  learningRate: 2e-4
  normalization: token-mean
  clipHigh: 0.3
  negativeRatioCap: 3
  klWeight: 0.01
  klCap: 10
  betas: [0.9, 0.999]
  weightDecay: 0.01
local:
  model: HuggingFaceTB/SmolLM2-360M-Instruct
