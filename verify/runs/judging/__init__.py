"""Runs the instances, and judges what the runs show."""
