from corbit._base.rows import Kernel

RATIO: Kernel
FROM_PARAMETER: Kernel
FROM_TIME: Kernel
BANACHIEWICZ: Kernel
OPPOSITE: Kernel
