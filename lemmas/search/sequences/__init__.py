"""Untrusted: the search for real sequences that meet given conditions."""
