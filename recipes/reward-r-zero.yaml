# The Challenger earns 1 - 2 |p - 0.5|.
extends: spice
challenger:
  reward: r-zero
