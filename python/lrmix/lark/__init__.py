"""A drop-in for Lark: `from lrmix.lark import Lark`.

It has all names of the package `lark`. `Lark` and `Transformer` are its own, and the others are Lark's.
"""

import sys
from importlib import import_module
from typing import Any

try:
    import lark as _original
except ModuleNotFoundError as _error:
    raise ImportError("lrmix.lark returns Lark's own classes, so it needs `pip install lark`") from _error

from lark import (
    Discard,
    GrammarError,
    LarkError,
    LexError,
    ParseError,
    ParseTree,
    Token,
    Transformer_NonRecursive,
    Tree,
    UnexpectedCharacters,
    UnexpectedEOF,
    UnexpectedInput,
    UnexpectedToken,
    Visitor,
    logger,
    v_args,
)

from ._install import install, uninstall
from ._lark import Lark
from ._transformer import Transformer

__all__ = [
    "Discard",
    "GrammarError",
    "Lark",
    "LarkError",
    "LexError",
    "ParseError",
    "ParseTree",
    "Token",
    "Transformer",
    "Transformer_NonRecursive",
    "Tree",
    "UnexpectedCharacters",
    "UnexpectedEOF",
    "UnexpectedInput",
    "UnexpectedToken",
    "Visitor",
    "install",
    "logger",
    "uninstall",
    "v_args",
]

if hasattr(_original, "TextSlice"):  # It came with Lark 1.3.
    TextSlice = _original.TextSlice
    __all__ += ["TextSlice"]

# These make `from lrmix.lark.exceptions import VisitError` and the like work.
for _name in (
    *("ast_utils", "common", "exceptions", "grammar", "indenter", "lexer", "load_grammar", "reconstruct"),
    *("tree", "tree_matcher", "tree_templates", "utils", "visitors"),
):
    sys.modules[f"{__name__}.{_name}"] = import_module(f"lark.{_name}")


def __getattr__(name: str) -> Any:
    """Lets `import lrmix.lark as lark` reach `lark.exceptions` and the like."""
    if name == "__version__" or not name.startswith("_"):
        return getattr(_original, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
