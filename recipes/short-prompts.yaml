# SPICE for models of 0.5B to 2B: the Challenger follows worked examples, and writes only the task's own fields.
extends: local
iterations: 40
documentsPerIteration: 16
corpus:
  maxPassageTokens: 256
prompts:
  set: short
challenger:
  replyForm: json
  answerTypes: [Integer, String]
  maxTokens: 160
  maxSelectionTokens: 96
  temperature: 0.7
  unsolvedReward: -0.1
reasoner:
  tasksPerDocument: 4
  maxTokens: 384
training:
  learningRate: 5e-5
  sequencesPerStep: 128
