"""Native parsers at run time.

`Parser` takes a grammar in any of lrmix's formats. `lrmix.lark` stands in for Lark.
"""

from ._errors import Diagnostic, Error, GrammarError, LimitError, ParseError
from ._native import VERSION, Node, Tree
from ._parser import Parser, Recovered

__version__ = VERSION
__all__ = [
    "Diagnostic",
    "Error",
    "GrammarError",
    "LimitError",
    "Node",
    "ParseError",
    "Parser",
    "Recovered",
    "Tree",
]
