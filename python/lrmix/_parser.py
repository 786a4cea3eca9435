"""The parser for any format, with lrmix's own trees and errors."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

from . import _native
from ._errors import Diagnostic, Error

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


class Options(TypedDict, total=False):
    """What `lrmix::Builder` has under the same names."""

    start: str
    mode: Literal["lr0", "slr", "lalr", "ielr", "canonical"]
    lookahead: int
    contextual: bool
    engine: Literal["native", "residual", "general", "table"]
    program: Literal["cps", "direct", "stack", "backtrack", "glr"]
    ambiguity: Literal["first", "error"]
    eager: bool
    background: bool
    error_specification: str
    limits: dict[str, float]


class Recovered(NamedTuple):
    """A tree in which missing and skipped parts are marked, and every error in order."""

    tree: _native.Tree | None
    errors: list[Error]


class Parser:
    """A parser for one grammar. Threads can share it, and it can be pickled.

    `grammar` is in lrmix's, Bison's or grmtools' format, and `lexer` is the text of a flex or
    grmtools lexer file. With `lark`, which holds Lark's options and may be empty, it is in Lark's.
    """

    def __init__(
        self,
        grammar: str,
        *,
        name: str = "grammar",
        lexer: str | None = None,
        lark: Mapping[str, Any] | None = None,
        **options: Unpack[Options],
    ) -> None:
        if not isinstance(grammar, str):
            raise TypeError(f"a grammar is a str, not {type(grammar).__name__}; `Parser.open` reads a file")
        named_lexer = None if lexer is None else ("lexer", lexer)
        self.__setstate__((name, grammar, named_lexer, None if lark is None else dict(lark), options))

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        *,
        lexer: str | os.PathLike[str] | None = None,
        lark: Mapping[str, Any] | None = None,
        **options: Unpack[Options],
    ) -> Self:
        """Reads the grammar and the `lexer` from files. One that ends in `.lark` is Lark's."""
        path = Path(path)
        if lark is not None or path.suffix == ".lark":
            lark = {"folder": path.absolute().parent, **(lark or {})}
        named_lexer = None if lexer is None else (str(lexer), Path(lexer).read_bytes().decode())
        return cls._of(str(path), path.read_bytes().decode(), named_lexer, lark, options)

    @classmethod
    def bundled(cls, name: str, **options: Unpack[Options]) -> Self:
        """The parser for a grammar that comes with lrmix, such as `json`."""
        return cls._of(name, None, None, None, options)

    @classmethod
    def _of(cls, *state: Any) -> Self:
        parser = cls.__new__(cls)
        parser.__setstate__(state)
        return parser

    def __getstate__(self) -> tuple[Any, ...]:
        return self._state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._state = state
        self._native = _native.Parser(*state)

    def __repr__(self) -> str:
        return f"<Parser of {self._state[0]}>"

    def parse(self, text: str | bytes, *, name: str = "input", timeout: float | None = None) -> _native.Tree:
        """The tree of `text`, which messages call `name`. It gives up after `timeout` seconds."""
        return self._native.parse((text, name, timeout))

    def recover(self, text: str | bytes, *, name: str = "input", timeout: float | None = None) -> Recovered:
        """Parses `text`, and goes on after each syntax or lexical error."""
        return Recovered(*self._native.recover((text, name, timeout)))

    def accepts(self, text: str | bytes, *, timeout: float | None = None) -> bool:
        """Whether `text` is a sentence of the grammar. It builds no tree and no message."""
        return self._native.accepts((text, "input", timeout))

    def evaluate(self, text: str | bytes, *, name: str = "input", timeout: float | None = None) -> int:
        """The value that the grammar's attributes give `text`."""
        return self._native.evaluate((text, name, timeout))

    def check(self) -> list[Diagnostic]:
        """The grammar's warnings, and each of its conflicts with a counterexample."""
        return self._native.check()
