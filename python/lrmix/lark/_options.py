"""Checks Lark's options, and words those for the reader of grammars."""

import re
from typing import Any

from lark.exceptions import ConfigurationError, GrammarError
from lark.indenter import Indenter
from lark.lark import LarkOptions
from lark.lexer import Lexer

_LEXERS: dict[str | None, tuple[str, ...]] = {
    "lalr": ("contextual", "basic"),
    "earley": ("dynamic", "dynamic_complete", "basic"),
    None: ("basic", "contextual", "dynamic", "dynamic_complete"),
}

# Any other is of a later Lark, and only its default is known to be harmless.
_KNOWN = {
    *("debug", "strict", "keep_all_tokens", "tree_class", "cache", "cache_grammar", "postlex", "parser", "lexer"),
    *("transformer", "start", "priority", "ambiguity", "regex", "propagate_positions", "lexer_callbacks"),
    *("maybe_placeholders", "edit_terminals", "g_regex_flags", "use_bytes", "ordered_sets", "import_paths"),
    "source_path",
}

_INDENTER_METHODS = ("process", "_process", "handle_NL")


def _require(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise ConfigurationError(f"lrmix does not support {name}={value!r} here; it takes one of {choices!r}")


def resolve(given: dict[str, Any]) -> LarkOptions:
    """The options with Lark's defaults, and with each `auto` decided."""
    options: Any = LarkOptions(given)
    for name in given.keys() - _KNOWN:
        _require(name, given[name], (LarkOptions._defaults[name],))
    _require("parser", options.parser, tuple(_LEXERS))

    lexers = _LEXERS[options.parser]
    if options.lexer == "auto":
        options.lexer = "basic" if options.parser == "earley" and options.postlex is not None else lexers[0]
    if not (isinstance(options.lexer, type) and issubclass(options.lexer, Lexer)):
        _require("lexer", options.lexer, lexers)
    if is_dynamic(options) and options.postlex is not None:
        raise ConfigurationError("postlex cannot work with a dynamic lexer; use the basic or the contextual one")
    if is_dynamic(options) and options.lexer_callbacks:
        raise GrammarError("lexer_callbacks cannot work with a dynamic lexer")

    if options.parser == "earley" and options.ambiguity == "auto":
        options.ambiguity = "resolve"
    _require("ambiguity", options.ambiguity, ("resolve", "explicit") if options.parser == "earley" else ("auto",))
    if options.priority == "auto":
        options.priority = "normal"
    _require("priority", options.priority, ("normal", "invert", None))
    if options.ambiguity == "explicit" or not callable(options.propagate_positions):
        _require("propagate_positions", options.propagate_positions, (False, True))
    if not isinstance(options.cache, str) and options.cache:
        _require("cache", options.cache, (True,))
    if not options.start:
        raise ConfigurationError("the option start names no rule")
    return options  # type: ignore[no-any-return]


def is_dynamic(options: LarkOptions) -> bool:
    return options.parser is not None and options.lexer in ("dynamic", "dynamic_complete")


def is_plain_indenter(postlex: object) -> bool:
    """Whether `postlex` does just what Lark's `Indenter` does, which the native lexer can do too."""
    return (
        isinstance(postlex, Indenter)
        and all(getattr(getattr(postlex, it), "__func__", None) is getattr(Indenter, it) for it in _INDENTER_METHODS)
        and tuple(postlex.always_accept) == (postlex.NL_type,)
        and not isinstance(postlex.OPEN_PAREN_types, str)
        and not isinstance(postlex.CLOSE_PAREN_types, str)
    )


def for_reader(options: LarkOptions) -> dict[str, Any]:
    return {
        "parser": options.parser or "lalr",
        "lexer": options.lexer if options.parser and isinstance(options.lexer, str) else "basic",
        "start": list(options.start),
        "priority": options.priority,
        "keep_all_tokens": options.keep_all_tokens,
        "maybe_placeholders": options.maybe_placeholders,
        "regex": options.regex,
        # Bytes are scanned as Latin-1, with the classes of ASCII.
        "g_regex_flags": _letters(options) + ("a" if options.use_bytes else ""),
    }


def _letters(options: LarkOptions) -> str:
    ascii_flag = 0x80 if options.regex else re.ASCII
    flags = {"i": re.I, "m": re.M, "s": re.S, "x": re.X, "u": re.U, "a": ascii_flag}
    given = int(options.g_regex_flags)
    if others := given & ~sum(flags.values()):
        raise ConfigurationError(f"lrmix does not support g_regex_flags={others:#x}; it takes A, I, M, S, U and X")
    return "".join(letter for letter, flag in flags.items() if given & flag)
