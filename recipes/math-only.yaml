# Only the sources labelled as mathematics.
extends: spice
corpus:
  domain: math
