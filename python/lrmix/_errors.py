"""The exceptions of `lrmix.Parser`, and the messages in them."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. As a string, it is drawn with the text that it points at."""

    severity: Literal["error", "warning"]
    message: str
    file: str | None
    line: int | None
    column: int | None
    span: tuple[int, int] | None
    """Indices into the input. A message about a grammar has none."""
    expected: list[str]
    """For a syntax error, the tokens that could have come, with `$end` for the end."""
    notes: list[str]
    _rendered: str = field(repr=False)

    def __str__(self) -> str:
        return self._rendered


class Error(Exception):
    """Anything that lrmix refuses. `message`, `line` and the like are those of its first diagnostic."""

    def __init__(self, kind: str, diagnostics: list[Diagnostic], token_index: int | None) -> None:
        super().__init__(kind, diagnostics, token_index)
        self.kind = kind
        """Such as `syntax`, `lexical`, `usage` or `cancelled`."""
        self.diagnostics = diagnostics
        self.token_index = token_index
        """The number of tokens before the one that is wrong."""
        first = diagnostics[0]
        self.message, self.line, self.column = first.message, first.line, first.column
        self.span, self.expected = first.span, first.expected

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class GrammarError(Error):
    """The grammar, its lexer or its error specification is wrong."""


class ParseError(Error):
    """The input is not a sentence of the grammar."""


class LimitError(Error):
    """The grammar or the input exceeds one of the limits."""
