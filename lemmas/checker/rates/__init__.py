"""Bounds on the rate of a quantity `q`: the supremum, over all runs, of `limsup(|q[n]|^(1/n))`."""
