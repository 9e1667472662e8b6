"""Versions and job records on disk."""
