from corbit._rows import Kernel

ELLIPTIC: Kernel
HYPERBOLIC: Kernel
PARABOLIC: Kernel
