from corbit._rows import Kernel

PROPAGATE: Kernel
WITH_MATRIX: Kernel
