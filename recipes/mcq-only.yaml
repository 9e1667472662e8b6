# Every question is multiple choice.
extends: spice
challenger:
  format: mcq
