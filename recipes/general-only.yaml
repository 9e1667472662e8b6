# Only the sources labelled as general.
extends: spice
corpus:
  domain: general
