# Sizes and prompts for a small model on a CPU. `--local` lays them over any recipe, so they name no method.
iterations: 4
documentsPerIteration: 6
corpus:
  sources: [../corpus/sample.jsonl]
  maxPassageTokens: 72
prompts:
  set: compact
challenger:
  replyForm: lines
  answerTypes: [String]
  maxAttempts: 32
  maxTokens: 48
  maxSelectionTokens: 4
reasoner:
  maxTokens: 8
training:
  weights: lora
  # On a CPU, vLLM samples several times as fast from merged weights as through an adapter.
  serving: weights
  learningRate: 3e-4
  sequencesPerStep: 48
log:
  compression: none
