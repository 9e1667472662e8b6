# Both roles search the corpus. The sizes suit a 360M model on a CPU, after a warm start on about 100 examples.
extends: local
method: search
iterations: 11
documentsPerIteration: 12
groupSize: 2
options:
  # Reading results is most of the work, and the best excerpt alone usually holds the answer.
  searches: 1
  results: 1
  excerptCharacters: 300
corpus:
  maxPassageTokens: 72
prompts:
  folder: ../prompts/search
challenger:
  temperature: 0.7
reasoner:
  rolloutsPerTask: 6
  maxTokens: 24
  temperature: 0.8
training:
  learningRate: 4e-4
  schedule: { decayIterations: 11, finalShare: 0.25 }
  betas: [0.7, 0.95]
  normalization: token-mean
  sequencesPerStep: 1024
  warmStart: { sequencesPerStep: 8 }
local:
  model: HuggingFaceTB/SmolLM2-360M-Instruct
