# Only the Reasoner trains. Set `challenger.endpoint` (the paper's is Qwen3-32B) or `challenger.taskFile`.
extends: spice
method: strong-challenger
challenger:
  train: false
