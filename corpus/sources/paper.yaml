# The nearest that public data comes to the SPICE paper's corpus: 20,000 documents, half mathematics
# and half general. Nemotron-CC-Math is gated: accept its terms on the hub and set HF_TOKEN. Those
# terms limit sharing, which goes for a file built from it too.
#
# Departures from the paper:
# - Its 20,000 documents are not published. This is another sample of the same size.
# - The `4plus` subset of Nemotron-CC-Math is our choice.
# - Its general half comes from NaturalReasoning, which publishes questions but not the pages that they
#   were written from. DCLM-baseline, one of the origins of those pages, stands in, without
#   NaturalReasoning's selection for reasoning content.
sources:
  - name: nemotron-cc-math
    path: hf://datasets/nvidia/Nemotron-CC-Math-v1/4plus/*.parquet
    domain: math
    sampleDocuments: 10000
  - name: dclm-baseline
    path: hf://datasets/mlfoundations/dclm-baseline-1.0/global-shard_01_of_10/**/*.jsonl.zst
    domain: general
    sampleDocuments: 10000
