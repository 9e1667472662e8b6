extends: spice
corpus:
  sources: [/shared/corpus.jsonl]
