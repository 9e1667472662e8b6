# What `--local` lays over a recipe on a GPU, with a model of yours: the paper's prompts, at sizes for one shared card.
# It has never been run on one.
iterations: 40
documentsPerIteration: 16
corpus:
  sources: [../corpus/sample.jsonl]
  maxPassageTokens: 2048
challenger:
  maxAttempts: 32
  maxTokens: 2048
reasoner:
  maxTokens: 2048
training:
  weights: lora
  learningRate: 2e-5
  earlyUpdate: false
local:
  microBatchTokens: 8192
