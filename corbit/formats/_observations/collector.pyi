FLAG_BITS: dict[str, tuple[int, int, bool]]

class Collector:
    @property
    def count(self) -> int: ...
    line: int
    def release(self) -> tuple[dict[str, bytearray], dict[str, tuple[bytearray, list[bytes]]]]: ...
