from corbit._rows import Kernel

LAMBERT: Kernel
