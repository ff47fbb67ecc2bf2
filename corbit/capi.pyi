"""corbit's solvers for Cython, C and numba. capi.pxd documents them; there is nothing here to call from Python."""

__all__: list[str] = []
