"""A drop-in for Lark: `from lrmix.lark import Lark`.

It has all names of the package `lark`. `Lark` and `Transformer` are its own, and the others are Lark's.
"""

try:
    import lark as _lark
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

if hasattr(_lark, "TextSlice"):  # It came with Lark 1.3.
    TextSlice = _lark.TextSlice
    __all__ += ["TextSlice"]
