# The Challenger gets no gradient, but drifts with the weights that it shares.
extends: spice
challenger:
  train: false
