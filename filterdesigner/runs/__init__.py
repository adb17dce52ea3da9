"""Runs: the loop that joins an engine to its simulators, and the file that records it."""
