"""Runs checks in worker processes that can be stopped."""
