"""Loads a model onto its devices, runs it, and writes its weights."""
