"""Where the data are."""

import os
from importlib.util import find_spec

from corbit._base.errors import CorbitError


def own_file(name: str) -> str:
    return os.path.join(os.path.dirname(os.path.dirname(__file__)), "data", name)


def package_file(package: str, *parts: str) -> str:
    """A file of a data package, found without importing the package, which would cost more than reading it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise CorbitError(f"the data package {package.replace('_', '-')} is not installed")
    return os.path.join(os.path.dirname(spec.origin), *parts)
