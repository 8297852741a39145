"""Draws instances: operators with a planted solution, parameter rules and starting points."""
