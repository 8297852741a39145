"""Searches for Lyapunov functions and for slow runs. They propose, and the checker decides."""
