"""A package's public names load their modules on first use, so that a program pays only for the parts that it needs.

The names stand once, in the package's `__init__.pyi`, where type checkers and editors read them too. That stub holds
lines of the form ``from corbit.package._module import name, ...``, and then `__all__`.
"""

import importlib
from typing import Any


def export_lazily(package: dict[str, Any]) -> None:
    """`package` is the `globals()` of its `__init__.py`."""
    homes = _homes(package["__file__"].removesuffix("c").removesuffix(".py") + ".pyi")

    def __getattr__(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
        value = package[name] = getattr(importlib.import_module(homes[name]), name)
        return value

    package.update(__all__=sorted(homes), __getattr__=__getattr__, __dir__=lambda: sorted({*package, *homes}))


def _homes(stub: str) -> dict[str, str]:
    with open(stub, "rb") as file:
        imports = file.read().decode().partition("__all__")[0]
    homes: dict[str, str] = {}
    for statement in f"\n{imports}".split("\nfrom ")[1:]:
        module, _, *names = statement.replace("(", " ").replace(")", " ").replace(",", " ").split()
        homes.update(dict.fromkeys(names, module))
    return homes
