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
  maxSelectionTokens: 8
reasoner:
  maxTokens: 8
rZero:
  questionerIterations: 1
  solverIterations: 2
  rewardVotes: 4
  candidates: 16
  labelVotes: 5
absoluteZero:
  seedTasks: 4
  maxSeedingIterations: 2
  references: 1
  inductionInputs: 2
  maxTaskCharacters: 400
training:
  weights: lora
  # On a CPU, vLLM samples several times as fast from merged weights as through an adapter.
  serving: weights
  learningRate: 3e-4
  sequencesPerStep: 48
  # The trainer and vLLM share the cores, so they gain nothing by working at once.
  earlyUpdate: false
vllm:
  # A CPU has no idle slots: each further sequence slows the others.
  useIdleSlots: false
log:
  compression: none
