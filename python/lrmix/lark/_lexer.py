"""The native lexers behind Lark's interface `Lexer`, with Lark's errors."""

import sys
from collections.abc import Callable, Iterator
from copy import copy
from typing import Any

import lark
from lark import Token, UnexpectedCharacters, UnexpectedToken
from lark.common import LexerConf
from lark.lexer import Lexer, LexerState, LexerThread, TerminalDef

from .. import _native

# Before Lark 1.3, a lexer's state has the text itself.
_SLICE: Any = getattr(lark, "TextSlice", None)


def whole(text: Any) -> Any:
    """The text that `text` is, unless it is a part of one."""
    return text.text if _SLICE and isinstance(text, _SLICE) and text.is_complete_text() else text


def bounds(text: Any) -> tuple[Any, int, int]:
    """What `text` is a part of, and where it starts and ends at the latest."""
    return (text.text, text.start, text.end) if _SLICE and isinstance(text, _SLICE) else (text, 0, sys.maxsize)


class _State(LexerState):
    """It keeps its text in the form that is scanned, so that to resume after an error costs nothing."""

    __slots__ = ("scanned",)
    scanned: _native.Text | None

    def __copy__(self) -> "_State":
        other = _State(self.text, copy(self.line_ctr), self.last_token)
        other.scanned = self.scanned
        return other


def thread(lexer: Any, text: Any) -> LexerThread:
    if text is None:
        return LexerThread(lexer, None)
    state = _State(_SLICE.cast_from(text) if _SLICE and isinstance(text, str | bytes) else text)
    state.scanned = None
    return LexerThread(lexer, state)


def check_type(text: object, use_bytes: object) -> None:
    if not isinstance(text, bytes if use_bytes else str):
        wanted = "bytes, since use_bytes is set" if use_bytes else "a str"
        raise TypeError(f"the text must be {wanted}, not {type(text).__name__}")


class NativeLexer(Lexer):
    def __init__(
        self,
        native: _native.Lexer,
        terminals: Callable[[], dict[str, TerminalDef]],
        use_bytes: object,
        *,
        is_contextual: bool = False,
        keeps_ignored: bool = False,
    ) -> None:
        self._native, self._terminals, self._use_bytes = native, terminals, use_bytes
        self._is_contextual, self._keeps_ignored = is_contextual, keeps_ignored

    def lex(self, lexer_state: LexerState, parser_state: Any) -> Iterator[Token]:
        source, _, end = bounds(lexer_state.text)
        check_type(source, self._use_bytes)
        end, text = min(end, len(source)), getattr(lexer_state, "scanned", None)
        if text is None or text.source is not source:
            text = _native.Text(source)
            if isinstance(lexer_state, _State):
                lexer_state.scanned = text

        context = parser_state if self._is_contextual else None
        yield from self._native.tokens(text, end, lexer_state, context, self._keeps_ignored)
        place, last = copy(lexer_state.line_ctr), lexer_state.last_token
        if place.char_pos >= end:
            return
        allowed = set(self._native.allowed(context, self._keeps_ignored)) or {"<END-OF-FILE>"}
        details = {"state": parser_state, "terminals_by_name": self._terminals()}
        if context is not None:
            # A terminal that cannot come here makes a better message than a character does.
            for token in self._native.tokens(text, end, lexer_state, None, False):
                raise UnexpectedToken(token, allowed, token_history=[last], **details)  # type: ignore[no-untyped-call]
        raise UnexpectedCharacters(  # type: ignore[no-untyped-call]
            source, place.char_pos, place.line, place.column, allowed, token_history=last and [last], **details
        )


class CustomLexer(Lexer):
    """A lexer of the user's, which may have any of the interfaces that Lark has had."""

    def __init__(self, lexer_class: Any, conf: LexerConf) -> None:
        self._lexer, self._interface = lexer_class(conf), getattr(lexer_class, "__future_interface__", 0)

    def lex(self, lexer_state: LexerState, parser_state: Any) -> Iterator[Token]:
        text = whole(lexer_state.text)
        if self._interface < 2 and _SLICE and isinstance(text, _SLICE):
            raise TypeError(f"a lexer with the interface {self._interface} takes no TextSlice")
        arguments = (lexer_state, parser_state) if self._interface else (text,)
        return self._lexer.lex(*arguments)  # type: ignore[no-any-return]


class Postlexed(Lexer):
    def __init__(self, lexer: Lexer, postlex: Any) -> None:
        self.lexer, self.postlexer = lexer, postlex

    def lex(self, lexer_state: LexerState, parser_state: Any) -> Iterator[Token]:
        return self.postlexer.process(self.lexer.lex(lexer_state, parser_state))  # type: ignore[no-any-return]
