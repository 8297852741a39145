"""The second check. These modules import only sympy and one another, and `recheck.py` is their text."""
