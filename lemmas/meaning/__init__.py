"""Trusted: what a file says. Its setting, definitions and classes, and where each assumption holds."""
