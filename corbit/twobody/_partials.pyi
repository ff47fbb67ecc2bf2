from corbit._rows import Kernel

UNIVERSAL: Kernel
ECKERT_BROUWER: Kernel
PARABOLIC: Kernel
