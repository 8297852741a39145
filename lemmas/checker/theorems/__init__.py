"""Trusted: the check of a proof about a whole run. docs/proofs.md states each rule."""
