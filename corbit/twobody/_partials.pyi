from corbit._base.rows import Kernel

UNIVERSAL: Kernel
ECKERT_BROUWER: Kernel
PARABOLIC: Kernel
