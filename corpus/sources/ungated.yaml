# A stand-in for the SPICE paper's corpus that needs no account: 20,000 documents, half mathematics
# (FineMath, ODC-By) and half general (DCLM-baseline, CC BY 4.0).
#
# It departs from the paper as paper.yaml does, and FineMath replaces the gated Nemotron-CC-Math.
sources:
  - name: finemath
    path: hf://datasets/HuggingFaceTB/finemath/finemath-4plus/*.parquet
    domain: math
    sampleDocuments: 10000
  - name: dclm-baseline
    path: hf://datasets/mlfoundations/dclm-baseline-1.0/global-shard_01_of_10/**/*.jsonl.zst
    domain: general
    sampleDocuments: 10000
