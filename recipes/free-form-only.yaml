# Every question is free-form.
extends: spice
challenger:
  format: free-form
