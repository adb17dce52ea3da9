"""Before and after a run: synthesis, diagnosis, prediction and tolerances."""
