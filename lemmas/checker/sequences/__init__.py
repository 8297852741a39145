"""Trusted: deductions about real sequences that have no formula."""
