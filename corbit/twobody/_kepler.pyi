from corbit._base.rows import Kernel

ELLIPTIC: Kernel
HYPERBOLIC: Kernel
PARABOLIC: Kernel
