from collections.abc import Callable
from xml.parsers.expat import XMLParserType

class Walker:
    lines_before: int
    def __init__(
        self,
        parser: XMLParserType,
        add: Callable[[int, tuple[str, ...], list[str]], None],
        set_context: Callable[[bytes], None] | None,
        refuse: Callable[[str], object],
    ) -> None: ...
    @property
    def text(self) -> list[str]: ...
    def start(self, tag: str, attributes: object, /) -> None: ...
    def end(self, tag: str, /) -> None: ...
