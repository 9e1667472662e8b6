# SPICE on worked solutions that people wrote. Give the passages as --corpus. It does not yet gain: see docs/learning.md.
extends: local
iterations: 12
documentsPerIteration: 64
groupSize: 2
corpus:
  sources: []
  maxPassageTokens: 200
  # Independent draws would miss over a third of a corpus that is read about once.
  order: epochs
prompts:
  folder: ../prompts/worked-problems
  wrapping: plain
challenger:
  stepMark: "="
  format: free-form
  answerTypes: [Integer]
  maxAttempts: 2
  maxTokens: 32
  temperature: 0.4
  unsolvedReward: -0.1
reasoner:
  rolloutsPerTask: 2
  teachUpToPassRate: 0.5
  workedLesson: "Step by step: {steps} Answer: {answer}"
  maxTokens: 96
  temperature: 0.6
guards:
  rejectGoldOutsidePassage: true
  rejectGoldInQuestion: true
verifier:
  extraction: lenient
training:
  learningRate: 3e-4
  schedule: { warmupIterations: 1, decayIterations: 12 }
  betas: [0.8, 0.95]
  sequencesPerStep: 64
  warmStart: { sequencesPerStep: 8 }
evaluation:
  devEveryIterations: 4
local:
  model: HuggingFaceTB/SmolLM2-360M-Instruct
