from corbit.astrometry._designations import pack_designation, unpack_designation
from corbit.astrometry._observations import Kind, Objects, Observations, Skipped
from corbit.astrometry._skipped import summarize_skipped
from corbit.astrometry._weights import Weights

__all__ = [
    "Kind",
    "Objects",
    "Observations",
    "Skipped",
    "Weights",
    "pack_designation",
    "summarize_skipped",
    "unpack_designation",
]
