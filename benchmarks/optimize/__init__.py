"""The multi-objective search, beside pymoo, Platypus and pygmo."""
