"""Measures the lattice engine beside kmcos. Start it with `benchmarks/run kmc`."""
