"""List what users may rely on: Python names and signatures, command-line flags, and the C interface.

python tools/public_interface.py            print the list
python tools/public_interface.py --write    store it in tests/stored/public_interface.txt, where a test compares it
"""

import argparse
import enum
import functools
import importlib
import inspect
import re
from pathlib import Path

import corbit
import corbit.capi
from corbit.cli._main import COMMANDS, build_parser

STORED = Path(__file__).parent.parent / "tests" / "stored" / "public_interface.txt"
# Users make these. Other classes are results, whose constructors stay free to change as fields are added.
CONSTRUCTED = {"Body", "Family", "Forces", "Magnitudes", "Observations", "Orbit", "Site", "TLE", "Time", "Weights"}
PROTOCOLS = {
    f"__{name}__"
    for name in ["add", "radd", "sub", "lt", "le", "gt", "ge", "len", "iter", "getitem", "contains", "call", "array"]
}


def signature(function):
    """Without annotations, whose spelling varies with the versions of Python and NumPy."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([each.replace(annotation=each.empty) for each in parameters if each.name[0] != "_"])


def class_lines(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("corbit")]
    shown = [base for base in own if "_pickle_version" in vars(base)]  # every public class has one
    bases = [base.__name__ for base in kind.__mro__[1:-1] if base in shown or base.__module__ == "builtins"]
    yield f"class {name}" + "".join(f" < {base}" for base in bases if base[0] != "_")
    members = {key for base in own for key in [*vars(base), *inspect.get_annotations(base)]}
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in kind)
        members = {key for key in members - set(kind.__members__) if isinstance(vars(kind).get(key), property)}
    elif kind.__name__ in CONSTRUCTED:
        yield f"{name}{signature(kind)}"
    for key in sorted(key for key in members if key[0] != "_" or key in PROTOCOLS):
        value = inspect.getattr_static(kind, key, None)
        is_method = isinstance(value, classmethod | staticmethod | functools.partialmethod) or inspect.isfunction(value)
        yield f"{name}.{key}{signature(getattr(kind, key)) if is_method else ''}"


def python_lines():
    packages = [name for name in dir(corbit) if name[0] != "_" and inspect.ismodule(getattr(corbit, name))]
    first_names = {}
    for module in map(importlib.import_module, ["corbit", *(f"corbit.{name}" for name in packages)]):
        for key in sorted(module.__all__):
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            if first_names.setdefault(id(value), name) != name:
                yield f"{name} is {first_names[id(value)]}"
            elif inspect.isclass(value):
                yield from class_lines(name, value)
            else:
                yield f"{name}{signature(value) if callable(value) else ''}"


def command_lines():
    yield from option_lines("corbit", build_parser(None))
    for command in COMMANDS:
        (commands,) = (each for each in build_parser(command)._actions if each.dest == "command")
        yield from option_lines(f"corbit {command}", commands.choices[command])


def option_lines(command, parser):
    for action in parser._actions:
        values = {None: " VALUE", 0: "", "?": " [VALUE]", "*": " [VALUE...]", "+": " VALUE..."}.get(action.nargs)
        values = f" {action.nargs} VALUES" if values is None else values
        for flag in action.option_strings or [f"<{action.dest}>"]:
            if action.dest != "command":
                yield f"{command} {flag}{values if action.option_strings or action.nargs else ''}"
                yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def c_lines():
    declarations = Path(corbit.__file__).with_name("capi.pxd").read_text("utf-8")
    for name, number in re.findall(r"^    (\w+) = (\d+)", declarations, re.MULTILINE):
        yield f"capi {name} = {number}"
    for name, arguments in re.findall(r"cdef int (\w+)\(([^)]*)\)", declarations):
        yield f"capi {name}({' '.join(arguments.split()).rstrip(',')})"
        # A module that was built earlier compares this text with its own when it is imported.
        yield f"capi {name}: " + repr(corbit.capi.__pyx_capi__[name]).split('"')[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--write", action="store_true")
    write = parser.parse_args().write
    text = "".join(f"{line}\n" for line in [*python_lines(), *command_lines(), *c_lines()])
    if write:
        STORED.write_text(text, "utf-8", newline="\n")
    else:
        print(text, end="")


if __name__ == "__main__":
    main()
