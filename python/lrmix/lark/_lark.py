"""The class that stands in for `lark.Lark`."""

import pickle
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import IO, Any, TypeVar

import lark
from lark.common import LexerConf
from lark.exceptions import ConfigurationError
from lark.grammar import Rule
from lark.lexer import TerminalDef

from . import _definitions, _options
from ._frontend import Frontend
from ._source import Source

_T = TypeVar("_T", bound="Lark")

# Attributes that are made again after pickling.
_DERIVED = ("parser", "grammar", "lexer_conf", "terminals", "_terminals_dict", "rules", "ignore_tokens")

# The steps of Lark's constructor, which this one does not take.
_HOOKS = ("_build_parser", "_build_lexer", "_prepare_callbacks")


class Lark(lark.Lark):
    """Takes the arguments of `lark.Lark`, and gives the same trees, tokens and errors.

    Of Lark's own methods, it keeps those that only open a file or hand a call on to `self.parser`.
    """

    parser: Frontend  # type: ignore[assignment]

    def __init__(self, grammar: Any, **options: Any) -> None:
        for hook in _HOOKS:
            if getattr(type(self), hook) is not getattr(Lark, hook):
                raise ConfigurationError(f"{type(self).__name__} overrides {hook}, which lrmix never calls")
        self.options = _options.resolve(options)
        if isinstance(grammar, Grammar):
            # Lark applies this option while it reads a grammar.
            self.options.keep_all_tokens = grammar.settings["keep_all_tokens"]
            self._source = grammar.source.for_options(self.options)
        else:
            origin = self.options.source_path
            origin = getattr(grammar, "name", "<string>") if origin is None else origin
            text = grammar.read() if hasattr(grammar, "read") else grammar
            if not isinstance(text, str):
                raise ConfigurationError(f"lrmix takes a grammar as a str or a file, not {type(text).__name__}")
            self._source = Source(text, origin, self.options)
        self.source_path, self.source_grammar = self._source.origins[None], self._source.text
        if self.options.use_bytes and not self.source_grammar.isascii():
            raise ConfigurationError("with use_bytes, a grammar must be ASCII")
        self.parser = Frontend(self._source, self.options)

    def lex(self, text: Any, dont_ignore: bool = False) -> Iterator[lark.Token]:
        """The tokens of `text` by the basic lexer, after `postlex`. With `dont_ignore`, the ignored ones too."""
        return self.parser.lex(text, dont_ignore)  # type: ignore[no-any-return]

    @cached_property
    def lexer_conf(self) -> LexerConf:  # type: ignore[override]
        return self.parser.first.lexer_conf

    @cached_property
    def terminals(self) -> Collection[TerminalDef]:  # type: ignore[override]
        return self.lexer_conf.terminals

    @cached_property
    def _terminals_dict(self) -> dict[str, TerminalDef]:  # type: ignore[override]
        return self.lexer_conf.terminals_by_name

    @cached_property
    def ignore_tokens(self) -> Collection[str]:  # type: ignore[override]
        return self.lexer_conf.ignore

    @cached_property
    def rules(self) -> list[Rule]:  # type: ignore[override]
        return list(_definitions.rules(self.parser.first.grammar).values()) if self.options.parser else []

    @cached_property
    def grammar(self) -> "Grammar":  # type: ignore[override]
        return Grammar(self._source, _options.for_reader(self.options))

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name not in _DERIVED}
        return state | {"options": self.options.options | {"edit_terminals": None, "import_paths": []}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, options=lark.lark.LarkOptions(state["options"]))

    def __getattr__(self, name: str) -> Any:
        # An unpickled transformer that refers to its parser is not whole until pickle has returned.
        if name != "parser" or "_source" not in vars(self):
            raise AttributeError(f"lrmix's {type(self).__name__!r} has no attribute {name!r}")
        self.parser = Frontend(self._source, self.options)
        return self.parser

    def save(self, f: IO[bytes], exclude_options: Collection[str] = ()) -> None:
        """Writes the grammar and the options for `load`. The file is not one that Lark can read."""
        state = self.__getstate__()
        state["options"] = {name: value for name, value in state["options"].items() if name not in exclude_options}
        pickle.dump({"lrmix": state}, f, pickle.HIGHEST_PROTOCOL)

    def _load(self: _T, f: Any, **options: Any) -> _T:
        saved = f if isinstance(f, dict) else pickle.load(f)
        if "lrmix" not in saved:
            raise ConfigurationError("lrmix cannot load what Lark has saved, which lacks the grammar's text")
        state = saved["lrmix"]
        self.__setstate__(state | {"options": state["options"] | options})
        return self


class Grammar:
    """What `Lark.grammar` is. Another `Lark` can be made of it, and Lark's `Reconstructor` can read it."""

    def __init__(self, source: Source, settings: dict[str, Any]) -> None:
        self.source, self.settings = source, settings

    def compile(self, start: list[str], terminals_to_keep: Any) -> tuple[list[TerminalDef], list[Rule], list[str]]:
        """The terminals, the rules and the names of the ignored terminals."""
        kept = None if terminals_to_keep == "*" else list(terminals_to_keep)
        loaded = self.source.load(self.settings | {"start": start}, start[0], kept)
        terminals = _definitions.terminals(loaded, self.source.text, "normal")
        return terminals, list(_definitions.rules(loaded).values()), _definitions.ignored(loaded)
