import numpy as np

MEASURES: dict[str, int]
ORIGINS: dict[str, int]
STARS: dict[str, int]
DEFLECTIONS: dict[str, int]
ROW: np.dtype[np.void]
