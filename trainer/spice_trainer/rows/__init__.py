"""Lays groups of replies out as rows of tokens that share their prompts."""
