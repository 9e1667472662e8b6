"""Turns a job into a new version."""
