from collections.abc import Callable, Mapping

from corbit.dynamics._centers import Center
from corbit.dynamics._priors import Prior

class Term:
    name: str  # its field in `Forces`, and its key in saved files
    label: str  # in reports
    unit: str
    option: str  # the keyword of `fit` that asks for it
    applies: Callable[[Center], bool]
    priors: Mapping[str, Prior]  # by the kind of body: "asteroid", "periodic_comet", "new_comet" or "satellite"
    linear: bool
    on_request: bool  # it is fitted only when asked for by name

TERMS: Mapping[str, Term]
