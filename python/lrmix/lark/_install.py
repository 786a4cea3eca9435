"""Puts lrmix in Lark's place for the whole process."""

import sys
from types import ModuleType

import lark

from ._lark import Lark
from ._transformer import ORIGINAL_TRANSFORM, transform

_ORIGINAL = Lark.__base__
_rebound: list[ModuleType] = []


def install() -> None:
    """Makes `lark.Lark` lrmix's, also in the modules that have imported it, and speeds up `lark.Transformer`.

    A parser or a subclass of `Lark` that exists already stays Lark's.
    """
    for module in list(sys.modules.values()):
        # To ask a lazy module for an attribute would load it.
        if issubclass(type(module), ModuleType) and _globals(module).get("Lark") is _ORIGINAL:
            _globals(module)["Lark"] = Lark
            _rebound.append(module)
    lark.Transformer.transform = transform  # type: ignore[method-assign]


def uninstall() -> None:
    """Undoes `install`. A module that was imported in between keeps lrmix's `Lark`."""
    while _rebound:
        _globals(_rebound.pop())["Lark"] = _ORIGINAL
    lark.Transformer.transform = ORIGINAL_TRANSFORM  # type: ignore[method-assign]


def _globals(module: ModuleType) -> dict[str, object]:
    return object.__getattribute__(module, "__dict__")  # type: ignore[no-any-return]
