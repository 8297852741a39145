"""Trusted: the check of a proof of one step, and of a counterexample to one."""
