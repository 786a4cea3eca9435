"""Parses for Lark's Earley on the GLR parser, with Lark's errors."""

from collections.abc import Iterable
from typing import Any

from lark import ParseError, Token, UnexpectedCharacters, UnexpectedEOF, UnexpectedToken
from lark.grammar import Terminal

from .. import _errors, _native


def _expected(error: _errors.Error) -> set[str]:
    if not isinstance(error, _errors.ParseError):
        raise ParseError(str(error)) from None
    return set(error.expected) - {"$end"}


def _at_end(expected: set[str]) -> Exception:
    return UnexpectedEOF(sorted(expected), frozenset(expected))  # type: ignore[no-untyped-call]


def parse_text(builder: _native.Builder, text: str | bytes, is_explicit: bool) -> Any:
    """With the dynamic lexer."""
    try:
        return (_native.parse(builder, text, True, is_explicit) or (None,))[0]
    except _errors.Error as error:
        expected, position = _expected(error), error.span[0] if error.span else len(text)
        if error.kind == "syntax" and (not error.span or position == error.span[1]):
            position = len(text)
    if position >= len(text):
        raise _at_end(expected)
    before = text[:position].decode("latin-1") if isinstance(text, bytes) else text[:position]
    line, column = before.count("\n") + 1, position - before.rfind("\n")
    raise UnexpectedCharacters(  # type: ignore[no-untyped-call]
        text, position, line, column, expected, state=frozenset(expected)
    )


def parse_tokens(grammar: _native.Grammar, builder: _native.Builder, stream: Iterable[Token], is_explicit: bool) -> Any:
    """With any other. All tokens are read first, but the error that comes first in the text is raised."""
    tokens, stranger, failure = [], None, None
    try:
        for token in stream:
            if not grammar.knows(token.type):
                stranger = token
                break
            tokens.append(token)
    except Exception as error:
        failure = error
    expected: set[str] = set()
    try:
        result = _native.parse_tokens(builder, tokens, is_explicit)
        if stranger is None and failure is None:
            return result
    except _errors.Error as error:
        expected = _expected(error)
        if error.token_index is not None and error.token_index < len(tokens):
            stranger = tokens[error.token_index]
    if stranger is not None:
        raise UnexpectedToken(stranger, expected, state=frozenset(expected))  # type: ignore[no-untyped-call]
    if isinstance(failure, UnexpectedCharacters):
        # As in Lark, it equals no state of the parser's errors, so `match_examples` keeps them apart.
        failure.state = set(map(Terminal, expected))
    raise failure or _at_end(expected)
