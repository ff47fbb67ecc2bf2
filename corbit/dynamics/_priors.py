"""The form in which the table of force terms states what is usual."""

from typing import NamedTuple


class Prior(NamedTuple):
    """A force term's mean and scatter among bodies of one kind. An asteroid's are those of a diameter of 1 km."""

    mean: float
    sigma: float
    step: float = 0.0  # the sigma of its change from one piece to the next, as a share of its size; 0 if it is steady
