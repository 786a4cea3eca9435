"""A grammar's text, with the files that it imports and the user's changes to its terminals.

Both are noted when the grammar is first read. So to read it again, for another start symbol or after
pickling, needs no file and calls none of the user's code.
"""

import errno
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

from lark.exceptions import ConfigurationError, GrammarError, LexError
from lark.lark import LarkOptions
from lark.lexer import TerminalDef
from lark.load_grammar import PackageResource, stdlib_loader

from .. import _errors, _native
from ._definitions import Definition, definition_of, terminal_of

_BUILT_IN = ("common.lark", "unicode.lark")


class PatternError(GrammarError, LexError):
    """A terminal is wrong. Which of the two Lark raises for that depends on its lexer."""


class Source:
    def __init__(self, text: str, origin: Any, options: LarkOptions) -> None:
        self.text = text
        self.name = _name(origin)
        self.import_paths: Sequence[Any] = list(options.import_paths or ())
        self.editor: Callable[[TerminalDef], object] | None = options.edit_terminals
        self.has_editor = self.editor is not None
        self.origins: dict[str | None, Any] = {None: origin}
        self.imported: dict[tuple[str | None, str, bool], tuple[str, str] | None] = {}
        self.edited: dict[str, Definition] = {}

    def for_options(self, options: LarkOptions) -> "Source":
        """The same text and imports, for another parser."""
        other = Source(self.text, self.origins[None], options)
        other.origins, other.imported = dict(self.origins), dict(self.imported)
        return other

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "import_paths": (), "editor": None}

    def load(self, options: dict[str, Any], start: str, kept: list[str] | None, more: str = "") -> _native.Grammar:
        return _native.Grammar(self, self.text + more, options, start, kept)

    def refusal(self, error: _errors.Error) -> GrammarError:
        """Called by the reader."""
        is_pattern = error.message.startswith("invalid pattern") or error.message.endswith("an empty text")
        return (PatternError if is_pattern else GrammarError)(str(error))

    def edit(self, terminals: list[Definition]) -> list[Definition]:
        """Called by the reader."""
        for definition in terminals:
            if self.editor is not None and definition[0] not in self.edited:
                self.editor(terminal := terminal_of(definition))
                if terminal.name != definition[0]:
                    raise ConfigurationError(f"lrmix does not let edit_terminals rename {definition[0]}")
                self.edited[terminal.name] = definition_of(terminal)
        return [self.edited.get(definition[0], definition) for definition in terminals]

    def find(self, importer: str | None, file: str, is_relative: bool) -> tuple[str, str] | None:
        """Called by the reader. Gives the name and the text of `file`, or nothing if it is built in."""
        key = (importer, file, is_relative)
        if key not in self.imported:
            self.imported[key] = self._search(_folder(self.origins[importer]) if is_relative else None, file)
        return self.imported[key]

    def _search(self, folder: Any, file: str) -> tuple[str, str] | None:
        places = [*self.import_paths, *([] if folder is None or isinstance(folder, PackageResource) else [folder])]
        for place in places if file in _BUILT_IN else [*places, stdlib_loader]:
            try:
                origin, text = place(folder, file) if callable(place) else self._read(os.path.join(place, file))
            except OSError:
                continue
            self.origins[_name(origin)] = origin
            return _name(origin), text
        if file in _BUILT_IN and folder is None:
            return None
        raise FileNotFoundError(errno.ENOENT, f"no folder that {self.name} may import from has the grammar", file)

    def _read(self, path: str) -> tuple[str, str]:
        with open(path, encoding="utf8") as stream:
            real = os.path.realpath(path)
            if not any(real.startswith(os.path.join(os.path.realpath(it), "")) for it in self._allowed()):
                raise GrammarError(f"cannot import {path}: it links to a place outside the allowed folders")
            return path, stream.read()

    def _allowed(self) -> list[str]:
        folders = [place for place in self.import_paths if not callable(place)]
        for origin in self.origins.values():
            if isinstance(origin, str | os.PathLike):
                folders.append(_folder(origin))
                # An installer may have linked each file of a package to its store.
                if os.path.islink(origin):
                    folders.append(os.path.dirname(os.path.realpath(origin)))
        return folders


def _name(origin: Any) -> str:
    return f"{origin.pkg_name}/{origin.path}" if isinstance(origin, PackageResource) else str(origin)


def _folder(origin: Any) -> Any:
    """Where a relative import in the file `origin` looks."""
    if isinstance(origin, PackageResource):
        return PackageResource(origin.pkg_name, os.path.dirname(origin.path))
    if origin == "<string>":
        script = getattr(sys.modules.get("__main__"), "__file__", None)
        return os.path.dirname(os.path.abspath(script)) if script else os.getcwd()
    return os.path.dirname(origin)
