"""When an Earth satellite is above a station's horizon."""

from corbit._base.old_pickles import old_names
from corbit._base.simd import tuned_path

__path__ = tuned_path(__path__)
__getattr__ = old_names(__name__)
