"""The scanner reads U+FFFD for a lone surrogate, which is only right if no pattern tells the two apart."""

import re
from contextlib import suppress

from lark import LexError
from lark.common import LexerConf

_SURROGATE = re.compile("[\ud800-\udfff]")
_ESCAPED_SURROGATE = re.compile(r"\\(?:u|U0000)[dD][89a-fA-F]")
# A class, a property, or one character.
_ATOM = re.compile(r"\[\^?\]?(?:\\.|[^]\\])*\]|\\[pP]\{[^}]*\}|\\u.{4}|\\U.{8}|\\?.", re.DOTALL)
_NAMES_HIGH_CHARACTER = re.compile(r"[^\0-\ud7ff]|\\[uUpP]")


def discerning_terminal(conf: LexerConf) -> str | None:
    """The name of a terminal that would not match a surrogate as it does U+FFFD."""

    def discerns(atom: str) -> bool:
        with suppress(conf.re_module.error):
            return (conf.re_module.match(atom, "\ud800") is None) != (conf.re_module.match(atom, "\ufffd") is None)
        return False

    for terminal in conf.terminals:
        pattern = terminal.pattern.to_regexp()
        atoms = _ATOM.findall(pattern) if _NAMES_HIGH_CHARACTER.search(pattern) else ()
        if _ESCAPED_SURROGATE.search(pattern) or any(map(discerns, filter(_NAMES_HIGH_CHARACTER.search, atoms))):
            return terminal.name
    return None


def refuse(text: str, start: int, end: int, terminal: str) -> None:
    """Raises an error if there is a surrogate between `start` and `end`."""
    if found := _SURROGATE.search(text, start, end):
        raise LexError(
            f"lrmix cannot match the lone surrogate {found[0]!a} at position {found.start()},"
            f" since the terminal {terminal} tells surrogates from U+FFFD"
        )
