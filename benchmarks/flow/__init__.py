"""Multilevel Monte Carlo beside plain Monte Carlo, on the two flow problems."""
