from corbit._base.rows import Kernel

ANGLES: Kernel
GAUSS_CONSTANTS: Kernel
