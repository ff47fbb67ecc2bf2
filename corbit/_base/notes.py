"""What a result has to say of itself."""

from typing import NamedTuple

from corbit._base.pickling import pickled


@pickled("corbit.Note")
class Note(NamedTuple):
    """A finding, or an assumption that was made on the way.

    Attributes
    ----------
    code : str
        A word for programs to act on, which never changes its meaning.
    text : str
        The same for people, with the particulars.
    warns : bool
        Whether it should not be missed. The texts of such notes make up a fit's `message`.
    """

    code: str
    text: str
    warns: bool = True
