"""Untrusted: the search for a proof of one step, or for a counterexample to it."""
