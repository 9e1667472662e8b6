# The Challenger sees no document.
extends: spice
challenger:
  readsDocument: false
