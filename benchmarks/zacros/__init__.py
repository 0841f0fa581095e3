"""Compares Titin with the output of real Zacros runs. Start it with `benchmarks/run zacros FOLDER...`."""
