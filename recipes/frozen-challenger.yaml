# The other reading of a fixed Challenger: the starting weights write every question.
extends: spice
challenger:
  train: false
  weights: initial
