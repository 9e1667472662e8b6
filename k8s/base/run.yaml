extends: spice
corpus:
  sources: [/shared/corpus.jsonl]
training:
  weights: lora
  learningRate: 2e-5
