"""Scripts that run in a child process, perhaps under a vendor's own Python.

They import nothing from filterdesigner, and keep to the syntax of Python 3.8.
"""
