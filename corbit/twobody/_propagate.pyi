from corbit._base.rows import Kernel

PROPAGATE: Kernel
WITH_MATRIX: Kernel
