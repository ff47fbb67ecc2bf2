"""How every public class is pickled: as its public name, a version, and its values by name.

So a class may move, and gain a field that has a default, and stored pickles still open. A dataclass, named tuple, enum
or exception needs only the decorator. Any other class, or one whose fields are not what should be stored, defines

    def _to_state(self) -> dict[str, Any]
    @classmethod
    def _from_state(cls, state: dict[str, Any], version: int) -> Self

When a value is renamed, dropped or given another meaning, raise the version and convert in `_from_state`.
"""

import dataclasses
import enum
import functools
import importlib
from collections.abc import Callable
from typing import Any, TypeVar

from corbit._base.old_pickles import named_state

State = dict[str, Any]
Class = TypeVar("Class", bound=type)


def pickled(path: str, version: int = 1) -> Callable[[Class], Class]:
    """Gives the class that users know as `path`, such as "corbit.Orbit", its lasting pickled form."""

    def decorate(cls: Any) -> Any:
        def reduce(self: Any, protocol: int) -> tuple[Any, ...]:
            kind = type(self)
            # A user's subclass stays what it is; one of corbit's private ones becomes the public class.
            named = path if kind is cls or kind.__module__.startswith("corbit.") else kind
            return _unpickle, (named, version, getattr(kind, "_to_state", fields_of)(self))

        cls.__reduce_ex__, cls._pickle_version = reduce, version
        if not issubclass(cls, enum.Enum | tuple | BaseException):
            cls.__setstate__ = _set_first_state
        return cls

    return decorate


def _unpickle(named: str | type, version: int, state: State) -> Any:
    cls: Any = _public_class(named) if isinstance(named, str) else named
    if version > cls._pickle_version:
        raise _too_new(cls, f"is in version {version} of its form")
    return cls._from_state(state, version) if hasattr(cls, "_from_state") else from_fields(cls, state)


_unpickle.__module__ = "corbit"  # the one module that can never move


@functools.cache
def _public_class(path: str) -> Any:
    package, _, name = path.rpartition(".")
    return getattr(importlib.import_module(package), name)


def _too_new(cls: type, why: str) -> Exception:
    import pickle

    return pickle.UnpicklingError(f"the pickled {cls.__name__} {why}, which this corbit does not know; upgrade corbit")


@functools.cache
def _fields(cls: Any) -> dict[str, dataclasses.Field[Any]]:
    return {field.name: field for field in dataclasses.fields(cls)}


def fields_of(thing: Any) -> State:
    """The values of a dataclass, named tuple, enum or exception."""
    if isinstance(thing, enum.Enum):
        return {"name": thing.name}
    if isinstance(thing, BaseException):
        return {"args": thing.args, **vars(thing)}
    names = thing._fields if isinstance(thing, tuple) else _fields(thing.__class__)  # type: ignore[attr-defined]
    return {name: getattr(thing, name) for name in names}


def from_fields(cls: Any, state: State) -> Any:
    """The inverse of `fields_of`. A field that `state` lacks takes its default."""
    if issubclass(cls, enum.Enum):
        return cls[state["name"]]
    if issubclass(cls, tuple):
        return cls(**state)
    thing = cls.__new__(cls)
    if issubclass(cls, BaseException):
        for name, value in state.items():
            setattr(thing, name, value)
    else:
        _fill(thing, state)
    return thing


def _fill(thing: Any, state: State) -> None:
    fields, assign = _fields(thing.__class__), object.__setattr__
    if state.keys() != fields.keys():
        if unknown := [name for name, value in state.items() if name not in fields and value is not None]:
            raise _too_new(type(thing), f"has the field {unknown[0]!r}")
        state = {name: state[name] if name in state else _default(field) for name, field in fields.items()}
    for name, value in state.items():
        assign(thing, name, value)
    if hasattr(thing, "__post_init__"):
        thing.__post_init__()


def _default(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    if field.default is dataclasses.MISSING:
        raise TypeError(f"the field {field.name} is in no stored pickle, and so needs a default")
    return field.default


def _set_first_state(self: Any, old: Any) -> None:
    """corbit 0.1.0 made an empty object, and then handed it a state of Python's own devising."""
    cls = type(self)
    state = named_state(cls, old)
    if not hasattr(cls, "_from_state"):
        _fill(self, state)
        return
    made = cls._from_state(state, 1)
    for name in [*getattr(made, "__dict__", ()), *getattr(cls, "__slots__", ())]:
        object.__setattr__(self, name, getattr(made, name))
