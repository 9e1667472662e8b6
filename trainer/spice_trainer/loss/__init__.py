"""The policy loss, and the output head that feeds it."""
