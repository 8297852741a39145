"""Lets a user's own `verify`, `solvers` or `lemmas` live beside the packages of those names here.

The user keeps the name. Our package is then loaded as `_fejer_solvers`, say, and the import statements of our own
modules are sent there. Where no name is taken, nothing about importing changes.

This file is loaded by its path when `verify` itself is taken, so it imports the standard library alone.
"""

import builtins
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

HOME = Path(__file__).absolute().parents[1]
PACKAGES = ("lemmas", "solvers", "verify")
PREFIX = "_fejer_"


def is_taken(package: str) -> bool:
    """Whether `import package` gives something other than ours."""
    if package in sys.modules:
        file = getattr(sys.modules[package], "__file__", None)
    else:
        file = spec.origin if (spec := find_spec(package)) else None
    return file is None or not is_ours(file, package)


def is_ours(file: str, package: str) -> bool:
    return Path(file).parent.resolve().is_relative_to((HOME / package).resolve())


def make_room() -> None:
    """Prepare to load our packages under other names, if any of their own is taken."""
    if _FINDER not in sys.meta_path and any(map(is_taken, PACKAGES)):
        sys.meta_path.insert(0, _FINDER)


def own(module: str) -> ModuleType:
    """Our module of this name, whoever else has the name."""
    make_room()
    return import_module(_loaded_as(module))


def _loaded_as(module: str) -> str:
    package = module.partition(".")[0]
    moved = package in PACKAGES and (PREFIX + package in sys.modules or is_taken(package))
    return PREFIX + module if moved else module


def _import(name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0) -> Any:
    return builtins.__import__(name if level else _loaded_as(name), globals, locals, fromlist, level)


class _Loader(SourceFileLoader):
    """Runs a module of ours with `_import` behind its import statements."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": _import}
        super().exec_module(module)


class _Finder:
    """Finds the modules of our packages, under either name, and no others. `importlib.abc` is slow to load."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package = name.partition(".")[0].removeprefix(PREFIX)
        if package not in PACKAGES:
            return None
        if name == PREFIX + package:
            spec = spec_from_file_location(name, HOME / package / "__init__.py")
        else:
            spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None or not is_ours(spec.origin, package):
            return None
        spec.loader = _Loader(name, spec.origin)
        return spec


_FINDER = _Finder()
