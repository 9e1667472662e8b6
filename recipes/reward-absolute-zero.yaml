# The Challenger earns 1 - p when some but not all rollouts are right.
extends: spice
challenger:
  reward: absolute-zero
