"""The public functions and classes. They check arguments and join the floors below.

Modules that load NumPy, SymPy or numba are imported where they are used, so that a small request
answers at once.
"""
