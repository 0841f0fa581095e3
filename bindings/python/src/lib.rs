//! Titin for Python.
