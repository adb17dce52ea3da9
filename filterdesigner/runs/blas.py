"""The threads of the linear algebra libraries."""

from contextlib import AbstractContextManager
from importlib import import_module

from threadpoolctl import threadpool_limits


def one_thread() -> AbstractContextManager[object]:
    """The matrices are small: more threads only slow them, and make results vary."""
    import_module("scipy.linalg")  # it has a BLAS of its own, and only a loaded one can be limited
    limits: AbstractContextManager[object] = threadpool_limits(1)
    return limits
