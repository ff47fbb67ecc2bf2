from corbit._base.rows import Kernel

LAMBERT: Kernel
