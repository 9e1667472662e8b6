"""The HTTP service, and the worker behind it."""
