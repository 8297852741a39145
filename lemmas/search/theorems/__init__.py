"""Untrusted: the search for a proof about a whole run."""
