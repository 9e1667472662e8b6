# SPICE at a size where a 135M model gains: passages state three quantities, and become word problems.
extends: local
iterations: 14
documentsPerIteration: 16
groupSize: 2
corpus:
  sources: [../data/word-problems/passages.jsonl]
prompts:
  folder: ../prompts/word-problems
  wrapping: plain
challenger:
  format: free-form
  answerTypes: [Integer]
  maxAttempts: 2
  maxTokens: 48
  temperature: 0.5
  # Else the easiest pay is for a question that cannot be answered.
  unsolvedReward: -0.1
reasoner:
  rolloutsPerTask: 6
  tasksPerDocument: 2
  # Else an operation that the Reasoner seldom picks is soon never picked.
  advantage: relative
  # An iteration has few tasks, and without older ones the choice of operation swings with their mix.
  review: { tasks: 32, iterations: 12 }
  maxTokens: 14
  temperature: 0.8
guards:
  rejectGoldOutsidePassage: true
  rejectGoldInQuestion: true
verifier:
  extraction: lenient
training:
  learningRate: 4e-4
  # A run can go on to 42 iterations, and still learns there.
  schedule: { warmupIterations: 1, decayIterations: 41 }
  # So few steps are taken that a long memory of them would overshoot.
  betas: [0.8, 0.95]
  sequencesPerStep: 1024
evaluation:
  data:
    - { name: generated-word-problems, path: ../data/word-problems/test.jsonl }
  devData:
    - { name: development, path: ../data/word-problems/dev.jsonl }
  devEveryIterations: 7
