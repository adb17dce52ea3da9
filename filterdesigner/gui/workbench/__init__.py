"""The tools for before and after a run."""
