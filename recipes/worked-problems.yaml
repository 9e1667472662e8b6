# SPICE on worked solutions that people wrote. Give the passages as --corpus. It does not yet gain: see docs/learning.md.
extends: local
iterations: 6
documentsPerIteration: 32
groupSize: 2
corpus:
  sources: []
  maxPassageTokens: 200
  # An earlier step can be a task too, and is nearer to what a small model can do.
  endPassageAfter: "="
prompts:
  folder: ../prompts/worked-problems
  wrapping: plain
challenger:
  asksLastStep: true
  format: free-form
  answerTypes: [Integer]
  maxAttempts: 2
  maxTokens: 32
  temperature: 0.4
  unsolvedReward: -0.1
reasoner:
  rolloutsPerTask: 2
  teachUpToPassRate: 0.5
  review: { tasks: 16, iterations: 12 }
  maxTokens: 44
  temperature: 0.5
guards:
  rejectGoldOutsidePassage: true
  rejectGoldInQuestion: true
  openBookSamples: 3
verifier:
  extraction: lenient
training:
  learningRate: 2e-4
  schedule: { warmupIterations: 1, decayIterations: 12 }
  betas: [0.8, 0.95]
  sequencesPerStep: 56
  warmStart: { sequencesPerStep: 8 }
evaluation:
  devEveryIterations: 3
local:
  model: HuggingFaceTB/SmolLM2-360M-Instruct
