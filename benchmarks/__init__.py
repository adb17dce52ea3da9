"""Measurements behind docs/benchmarks.md. Run each as `python -m benchmarks.<name>`."""

import os

# Before numpy loads: every figure is for one core.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
