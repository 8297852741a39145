"""Runs of a file's algorithm on random instances. They give `supported` or `undecided`, and never more."""
