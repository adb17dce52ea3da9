"""A stand-in for the Python package of CST Studio Suite."""
