"""Finds the dimensions at which a microwave filter meets its specification.

The public interface is the project file and the command line. The modules below are internal.
"""

__version__ = "0.1.0"
