from corbit._base.rows import Kernel

KINDS: dict[str, int]
CONVERT: Kernel
TIME: Kernel
TRUE_AT_TIME: Kernel
