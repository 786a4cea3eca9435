"""The LALR parser token by token, behind Lark's own `InteractiveParser`."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

from lark import ParseError, Token, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.grammar import Rule
from lark.lexer import LexerThread
from lark.parsers.lalr_analysis import Reduce, Shift
from lark.parsers.lalr_interactive_parser import InteractiveParser
from lark.parsers.lalr_parser_state import ParseConf, ParserState

from .. import _native
from . import _definitions


class States(Mapping[int, dict[str, tuple[Any, Any]]]):
    """The rows of the table in Lark's form, made when they are asked for."""

    def __init__(self, grammar: _native.Grammar) -> None:
        self.grammar, self.native = grammar, _native.Table(grammar)

    @cached_property
    def rules(self) -> dict[int, Rule]:
        return _definitions.rules(self.grammar)

    def __getitem__(self, state: int) -> dict[str, tuple[Any, Any]]:
        if state not in range(len(self)):
            raise KeyError(state)
        choices = self.native.choices(state)
        return {name: (Shift, to) if is_shift else (Reduce, self.rules[to]) for name, is_shift, to in choices}

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))

    def __len__(self) -> int:
        return len(self.native)


class _State(ParserState[int]):
    __slots__ = ()

    def feed_token(self, token: Token, is_end: bool = False) -> Any:
        return self.parse_conf.states.native.feed(self, token, is_end)  # type: ignore[attr-defined]

    def rejection(self, token: Token) -> Exception:
        """Called by the table, as is `endless`."""
        choices = self.parse_conf.states.native.choices(self.position)  # type: ignore[attr-defined]
        expected = {name for name, _, _ in choices if name.isupper()}
        return UnexpectedToken(token, expected, state=self)  # type: ignore[no-untyped-call]

    def endless(self, token: Token) -> Exception:
        return ParseError(f"the grammar's rules reduce for ever before {token!r} at line {token.line}")


class Stepper:
    """It serves Lark's classes both as their parser and as their table."""

    def __init__(self, grammar: _native.Grammar, builder: _native.Builder, start: str, may_pause: bool) -> None:
        self.states = States(grammar)
        first, last = self.states.native.ends()
        self.start_states, self.end_states = {start: first}, {start: last}
        self._builder, self._start, self._may_pause = builder, start, may_pause

    def begin(self, tokens: LexerThread) -> InteractiveParser:
        conf: ParseConf[int] = ParseConf(self, self._builder, self._start)  # type: ignore[arg-type]
        return InteractiveParser(self, _State(conf, tokens), tokens)

    def parse_from_state(self, state: _State, last_token: Token | None = None) -> Any:
        try:
            tokens = state.lexer.lex(state)  # type: ignore[no-untyped-call]
            token = self.states.native.feed_all(state, tokens, self._may_pause)
            token = last_token if token is None else token
            end = Token.new_borrow_pos("$END", "", token) if token else Token("$END", "", 0, 1, 1)
            return state.feed_token(end, True)
        except UnexpectedInput as error:
            error.interactive_parser = InteractiveParser(self, state, state.lexer)
            raise

    def parse(self, tokens: LexerThread, on_error: Callable[[UnexpectedInput], bool] | None) -> Any:
        state: Any = self.begin(tokens).parser_state
        last_token, was_at_end = None, False
        while True:
            try:
                return self.parse_from_state(state, last_token)
            except UnexpectedInput as error:
                is_at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
                if on_error is None or (is_at_end and was_at_end) or not _is_handled(error, on_error):
                    raise
                # The handler may have put another parser in its place.
                state, lexer = error.interactive_parser.parser_state, error.interactive_parser.lexer_thread.state
                last_token, was_at_end = getattr(lexer, "last_token", None), is_at_end


def _is_handled(error: UnexpectedInput, on_error: Callable[[UnexpectedInput], bool]) -> bool:
    """Asks `on_error`. A wrong character that it has not moved past is skipped."""
    if not isinstance(error, UnexpectedCharacters):
        return on_error(error)
    lexer: Any = error.interactive_parser.lexer_thread.state
    position = lexer.line_ctr.char_pos
    if not on_error(error):
        return False
    if lexer.line_ctr.char_pos == position:
        lexer.line_ctr.feed(getattr(lexer.text, "text", lexer.text)[position : position + 1])
    return True
