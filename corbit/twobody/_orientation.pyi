from corbit._rows import Kernel

ANGLES: Kernel
GAUSS_CONSTANTS: Kernel
