"""Reaches the packages behind this one, even where a user's own modules have their names."""

from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any


@cache
def _namesakes() -> ModuleType:
    module = ModuleType("fejer._namesakes")
    module.__file__ = str(Path(__file__).parents[1] / "verify" / "namesakes.py")
    SourceFileLoader(module.__name__, module.__file__).exec_module(module)
    return module


def own(module: str) -> Any:
    """Our module of this name, imported."""
    return _namesakes().own(module)


def public(*modules: str) -> dict[str, object]:
    """The public names of some of our modules, with an `__all__` that lists them."""
    names = {name: getattr(module, name) for module in map(own, modules) for name in module.__all__}
    return {**names, "__all__": list(names)}
