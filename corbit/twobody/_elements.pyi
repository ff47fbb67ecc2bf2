from corbit._base.rows import Kernel

FORMS: dict[str, int]
TO_STATE: Kernel
TO_ELEMENTS: Kernel
TIMED_TO_STATE: Kernel
STATE_TO_TIMED: Kernel
MATRIX: Kernel
ANGLES: Kernel
GAUSS_CONSTANTS: Kernel
