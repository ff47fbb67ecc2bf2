from corbit._simd import tuned_path as _tuned_path

__path__ = _tuned_path(__path__)
