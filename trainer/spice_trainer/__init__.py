"""The trainer worker: turns gradient jobs into policy versions that vLLM can load."""
