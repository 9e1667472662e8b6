# SPICE on worked solutions that people wrote. Give the passages as --corpus. It does not yet gain: see docs/learning.md.
extends: local
iterations: 13
documentsPerIteration: 64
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
  tasksPerDocument: 2
  teachUpToPassRate: 0.5
  workedLesson: "First, {steps} Answer: {answer}"
  maxTokens: 96
  temperature: 0.6
guards:
  rejectGoldOutsidePassage: true
  rejectGoldInQuestion: true
verifier:
  extraction: lenient
training:
  learningRate: 3e-4
  schedule: { warmupIterations: 1, decayIterations: 13 }
  betas: [0.8, 0.95]
  sequencesPerStep: 96
  warmStart: { sequencesPerStep: 8 }
evaluation:
  devEveryIterations: 4
local:
  model: HuggingFaceTB/SmolLM2-360M-Instruct
