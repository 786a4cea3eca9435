"""Chooses how a text is parsed, and makes the parts for that when they are first needed."""

import re
from collections.abc import Callable
from copy import copy
from functools import cached_property, partial
from importlib import import_module
from typing import Any

from lark import GrammarError, UnexpectedInput, logger
from lark.common import LexerConf
from lark.exceptions import ConfigurationError
from lark.lark import LarkOptions
from lark.lexer import BasicLexer, Lexer, TerminalDef
from lark.parsers.lalr_interactive_parser import InteractiveParser

from .. import _native
from . import _definitions, _earley, _lexer, _options, _surrogates
from ._lalr import States, Stepper
from ._source import Source
from ._transformer import embedded

# Without a parser, a grammar need have no rule, and its own may have conflicts.
_NO_RULE = "lrmix_only_lexes"


class Loaded:
    """The grammar as it was read for one start symbol."""

    grammar: _native.Grammar

    def __init__(self, source: Source, options: LarkOptions, start: str, **changes: Any) -> None:
        self.options, self.start, self._text = options, start, source.text
        self.always_accept = list(getattr(options.postlex, "always_accept", ()))
        settings = _options.for_reader(options) | changes
        if options.parser is None:
            self.grammar = source.load(settings | {"start": _NO_RULE}, _NO_RULE, None, f"\n{_NO_RULE}:\n")
        else:
            self.grammar = source.load(settings, start, self.always_accept)

    @cached_property
    def builder(self) -> _native.Builder:
        transformer, tree_class = self.options.transformer, self.options.tree_class
        for_rule = None if transformer is None and tree_class is None else partial(embedded, transformer, tree_class)
        for_token = None if transformer is None else lambda name: getattr(transformer, name, None)
        return _native.Builder(self.grammar, for_rule, for_token, self.options.propagate_positions)

    @cached_property
    def stepper(self) -> Stepper:
        may_pause = isinstance(self.options.lexer, str) and not self.options.lexer_callbacks
        return Stepper(self.grammar, self.builder, self.start, may_pause)

    @cached_property
    def lexer_conf(self) -> LexerConf:
        options = self.options
        return LexerConf(
            _definitions.terminals(self.grammar, self._text, options.priority),
            import_module("regex") if options.regex else re,
            _definitions.ignored(self.grammar),
            options.postlex,
            options.lexer_callbacks,
            options.g_regex_flags,
            use_bytes=options.use_bytes,
            strict=options.strict,
        )

    def terminals(self) -> dict[str, TerminalDef]:
        return self.lexer_conf.terminals_by_name

    @cached_property
    def _native_lexer(self) -> _native.Lexer:
        return _native.Lexer(self.grammar, self.always_accept, dict(self.options.lexer_callbacks or {}))

    def own_lexer(self, **how: bool) -> Lexer:
        return self._postlexed(_lexer.NativeLexer(self._native_lexer, self.terminals, self.options.use_bytes, **how))

    @cached_property
    def lexer(self) -> Lexer:
        """What feeds the parser."""
        if isinstance(self.options.lexer, type):
            return self._postlexed(_lexer.CustomLexer(self.options.lexer, self.lexer_conf))
        return self.own_lexer(is_contextual=self.options.lexer == "contextual")

    def _postlexed(self, lexer: Lexer) -> Lexer:
        return _lexer.Postlexed(lexer, self.options.postlex) if self.options.postlex else lexer

    def scrutinize(self) -> None:
        """Does what the options `debug` and `strict` ask for."""
        options, states = self.options, States(self.grammar)
        for terminal, rule in states.native.conflicts() if options.parser == "lalr" else ():
            conflict = f"Shift/Reduce conflict for terminal {terminal} with the rule {states.rules[rule]}"
            if options.strict:
                raise GrammarError(f"{conflict} [strict-mode]")
            logger.warning("%s (resolving as shift)", conflict)
        if not options.strict or _options.is_dynamic(options) or isinstance(options.lexer, type):
            return
        conf, rivals = self.lexer_conf, {frozenset(self.terminals())}
        if options.lexer == "contextual":
            rivals = {frozenset([*row, *conf.ignore, *self.always_accept]) for row in states.values()}
        for names in rivals:
            some = copy(conf)
            some.terminals = [terminal for terminal in conf.terminals if terminal.name in names]
            BasicLexer(some)  # It is only made, which compares the patterns.


class Frontend:
    """What `Lark.parser` is."""

    def __init__(self, source: Source, options: LarkOptions) -> None:
        self._source, self._options = source, options
        self._loaded: dict[tuple[str, str], Loaded] = {}
        self._text_type = bytes if options.use_bytes else str
        # What parses a whole text at once, by the argument `start`.
        self._builders: dict[str | None, _native.Builder] = {}
        self._is_lalr = options.parser == "lalr"
        self._is_dynamic, self._is_explicit = _options.is_dynamic(options), options.ambiguity == "explicit"
        # Whether no Python code stands between the lexer and the parser.
        self._is_direct = isinstance(options.lexer, str) and not options.lexer_callbacks
        self._indents = self._is_direct and self._is_lalr and _options.is_plain_indenter(options.postlex)
        self._is_direct &= (self._indents or not options.postlex) and not (self._is_dynamic or self._is_explicit)

        try:
            self.first = self._load(options.start[0], "direct")
        except GrammarError:
            if not self._indents:
                raise
            # The native indenter is stricter about its terminals than Lark's is.
            self._is_direct = self._indents = False
            self.first = self._load(options.start[0])
        self._is_direct &= not self.first.grammar.ignores_hidden_lines
        if options.parser is not None:
            self.first.builder  # noqa: B018 - As in Lark, a transformer's faults show at once.
        if isinstance(options.lexer, type):
            self.first.lexer  # noqa: B018
        if options.debug or options.strict:
            self.first.scrutinize()

    def _load(self, start: str, purpose: str = "steps") -> Loaded:
        changes: dict[str, Any] = {}
        if purpose == "direct" and self._indents:
            changes = {"postlex": self._options.postlex}
        elif purpose == "lex" and self._is_dynamic:
            changes = {"lexer": "basic"}
        key = (start, purpose if changes else "steps")
        if key not in self._loaded:
            self._loaded[key] = Loaded(self._source, self._options, start, **changes)
        return self._loaded[key]

    def _start(self, start: str | None) -> str:
        starts = self._options.start
        if self._options.parser is None:
            raise ConfigurationError("with parser=None, a Lark can only lex")
        if start is None and len(starts) > 1:
            raise ConfigurationError(f"there are several start rules, so name one of {starts!r}")
        if start is not None and start not in starts:
            raise ConfigurationError(f"Unknown start rule {start}. Must be one of {starts!r}")
        return starts[0] if start is None else start

    @cached_property
    def _discerning_terminal(self) -> str | None:
        return _surrogates.discerning_terminal(self.first.lexer_conf) if isinstance(self._options.lexer, str) else None

    def _check_surrogates(self, text: Any) -> None:
        source, start, end = _lexer.bounds(text)
        if isinstance(source, str) and not source.isascii() and self._discerning_terminal:
            _surrogates.refuse(source, start, end, self._discerning_terminal)

    def parse(
        self, text: Any, start: str | None = None, on_error: Callable[[UnexpectedInput], bool] | None = None
    ) -> Any:
        is_lalr, plain = self._is_lalr, text if type(text) is str else _lexer.whole(text)
        if on_error is not None and not is_lalr:
            raise NotImplementedError("on_error needs parser='lalr'")
        if type(plain) is not str or not plain.isascii():
            self._check_surrogates(plain)
        if self._is_direct and isinstance(plain, self._text_type):
            if start not in self._builders:
                self._builders[start] = self._load(self._start(start), "direct").builder
            if result := _native.parse(self._builders[start], plain, False, False):
                return result[0]
        start = self._start(start)
        if self._is_dynamic:
            _lexer.check_type(plain, self._options.use_bytes)
            loaded = self._load(start)
            return _earley.parse_text(loaded.builder, plain, self._is_explicit)
        loaded = self._load(start)
        tokens = _lexer.thread(loaded.lexer, text)
        if is_lalr:
            return loaded.stepper.parse(tokens, on_error)
        stream = tokens.lex(None)  # type: ignore[no-untyped-call]
        return _earley.parse_tokens(loaded.grammar, loaded.builder, stream, self._is_explicit)

    def parse_interactive(self, text: Any = None, start: str | None = None) -> InteractiveParser:
        start = self._start(start)
        if not self._is_lalr:
            raise ConfigurationError("parse_interactive() needs parser='lalr'")
        self._check_surrogates(text)
        loaded = self._load(start)
        return loaded.stepper.begin(_lexer.thread(loaded.lexer, text))

    def lex(self, text: Any, dont_ignore: bool) -> Any:
        self._check_surrogates(text)
        lexer = self._load(self._options.start[0], "lex").own_lexer(keeps_ignored=bool(dont_ignore))
        return _lexer.thread(lexer, text).lex(None)  # type: ignore[no-untyped-call]
