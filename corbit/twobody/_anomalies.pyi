from corbit._rows import Kernel

KINDS: dict[str, int]
CONVERT: Kernel
TIME: Kernel
TRUE_AT_TIME: Kernel
