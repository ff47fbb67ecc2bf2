from corbit._base.rows import Kernel

ORIENTATION: Kernel
FIXED_STATE: Kernel
EARTH_POINTING: Kernel
BODY_POINTING: Kernel
