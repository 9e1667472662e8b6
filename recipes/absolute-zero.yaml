# Absolute Zero: an iteration has 64 proposals and 64 solutions for each of three task types, in one optimiser step.
method: absolute-zero
iterations: 500
documentsPerIteration: 64
challenger:
  maxTokens: 8096
  invalidReward: -1
reasoner:
  maxTokens: 8096
training:
  sequencesPerStep: 384
  normalization: token-mean
  entropyWeight: 0.001
  betas: [0.9, 0.999]
  weightDecay: 0.01
