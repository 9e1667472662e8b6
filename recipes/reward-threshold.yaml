# The Challenger earns 1 when some but not all rollouts are right.
extends: spice
challenger:
  reward: threshold
