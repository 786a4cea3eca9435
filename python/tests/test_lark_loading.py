"""Options, imports, pickling and `install`."""

import copy
import io
import logging
import pickle
import re
import subprocess
import sys
import zipfile

import lark
import pytest
from agreement import JSON, agree, described
from lark.exceptions import ConfigurationError

import lrmix.lark
from lrmix.lark import Lark


@pytest.mark.parametrize(
    "options",
    [
        {"parser": "cyk"},
        {"ambiguity": "forest"},
        {"ambiguity": "explicit", "parser": "lalr"},
        {"lexer": "dynamic", "parser": "lalr"},
        {"priority": "reversed"},
        {"g_regex_flags": re.DEBUG},
        {"_plugins": {"BasicLexer": object}},
        {"propagate_positions": "yes"},
        {"propagate_positions": bool, "ambiguity": "explicit"},
        {"postlex": object(), "lexer": "dynamic"},
        {"edit_terminals": lambda terminal: setattr(terminal, "name", "OTHER")},
        {"cache": 3, "parser": "lalr"},
        {"start": []},
        {"unheard_of": 1},
    ],
)
def test_what_is_not_supported_is_named(options):
    with pytest.raises(ConfigurationError, match=next(iter(options))):
        Lark(JSON, **options)


@pytest.mark.parametrize(
    ("grammar", "error", "message"),
    [
        ("start: a", lark.GrammarError, "`a` is not defined"),
        ('start: a | b \n a: "x" \n b: "x"', lark.GrammarError, "reduce/reduce"),
        ("start: /a*/", lark.LexError, "empty"),
        ("start: /(a/", lark.LexError, "not closed"),
        ("start: /a{e<=1}/", lark.GrammarError, "fuzzy"),
        ("start: A \n %import nowhere.A", FileNotFoundError, "nowhere.lark"),
    ],
)
def test_wrong_grammars(grammar, error, message):
    with pytest.raises(error, match=message):
        Lark(grammar, parser="lalr", regex=True)


@pytest.mark.parametrize("parser", ["lalr", "earley"])
@pytest.mark.parametrize("text", [b"1", None, 1])
def test_a_text_of_the_wrong_type(parser, text):
    with pytest.raises(TypeError):
        Lark(JSON, parser=parser).parse(text)


def test_the_cache_is_not_written(tmp_path):
    assert Lark(JSON, parser="lalr", cache=str(tmp_path / "cache")).parse("1").data == "number"
    assert not list(tmp_path.iterdir())


def test_debug_logs_conflicts(caplog):
    with caplog.at_level(logging.WARNING, "lark"):
        Lark('start: start "+" start | "x"', parser="lalr", debug=True)
    assert "Shift/Reduce conflict for terminal PLUS" in caplog.text


def test_larks_own_grammars_can_be_imported():
    assert Lark("start: DEC_NUMBER \n %import python.DEC_NUMBER", parser="lalr").parse("1_000").children == ["1_000"]


def test_imports_from_a_loader_and_a_package(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "zipped.zip", "w") as archive:
        archive.writestr("zipped/__init__.py", "")
        archive.writestr("zipped/g/main.lark", "start: A B \n %import .sub.a.A \n %import loaded.B")
        archive.writestr("zipped/g/sub/a.lark", 'A: C "a" \n %import .c.C')
        archive.writestr("zipped/g/sub/c.lark", 'C: "c"')
    monkeypatch.syspath_prepend(tmp_path / "zipped.zip")

    def loader(_, path):
        if path != "loaded.lark":
            raise OSError
        return path, 'B: "b"'

    parser = Lark.open_from_package("zipped", "main.lark", ["g"], import_paths=[loader], parser="lalr")
    assert parser.parse("cab").children == ["ca", "b"]


def test_a_link_may_not_lead_out_of_the_allowed_folders(tmp_path):
    (tmp_path / "inside").mkdir()
    (tmp_path / "outside.lark").write_text('A: "a"')
    (tmp_path / "inside/link.lark").symlink_to(tmp_path / "outside.lark")
    (tmp_path / "inside/main.lark").write_text("start: A \n %import .link.A")
    with pytest.raises(lark.GrammarError, match="outside the allowed folders"):
        Lark.open(tmp_path / "inside/main.lark")
    assert Lark.open(tmp_path / "inside/main.lark", import_paths=[tmp_path]).parse("a").children == ["a"]


class Upper(lark.Transformer):
    def A(self, token):  # noqa: N802
        return token.upper()


def saved_and_loaded(parser):
    parser.save(stream := io.BytesIO())
    return Lark.load(io.BytesIO(stream.getvalue()))


@pytest.mark.parametrize("duplicate", [lambda it: pickle.loads(pickle.dumps(it)), copy.deepcopy, saved_and_loaded])
def test_pickling_needs_no_file_and_no_editor(tmp_path, duplicate):
    (tmp_path / "part.lark").write_text("A: /a/")
    parser = Lark(
        "one: A \n two: A A \n %import part.A",
        parser="lalr",
        start=["one", "two"],
        import_paths=[tmp_path],
        transformer=Upper(),
        edit_terminals=lambda terminal: setattr(terminal.pattern, "value", terminal.pattern.value + "b"),
    )
    (tmp_path / "part.lark").unlink()
    assert duplicate(parser).parse("abab", "two").children == ["AB", "AB"]


def test_a_file_of_larks_is_refused():
    with pytest.raises(ConfigurationError, match="what Lark has saved"):
        saved_and_loaded(lark.Lark(JSON, parser="lalr"))


def test_a_parser_can_be_made_of_anothers_grammar():
    first = Lark(JSON, parser="lalr")
    assert described(Lark(first.grammar, start="array").parse("[1]")) == described(first.parse("[1]"))


@pytest.mark.parametrize("keeps", [False, True])
def test_a_grammar_keeps_the_tokens_that_it_was_read_with(keeps):
    def use(parser, text):
        return type(parser)(parser.grammar, keep_all_tokens=not keeps).parse(text)

    agree(JSON, ["[1, 2]"], use, keep_all_tokens=keeps)


def test_no_import_paths():
    agree('start: "a"', ["a"], import_paths=None)


@pytest.mark.parametrize("hook", ["_build_parser", "_build_lexer", "_prepare_callbacks"])
def test_an_override_that_would_never_run_is_refused(hook):
    with pytest.raises(ConfigurationError, match=f"Own overrides {hook}"):
        type("Own", (Lark,), {hook: lambda self: None})(JSON)


def test_install_reaches_modules_that_have_imported_lark(monkeypatch):
    original, early = lark.Lark, type(sys)("early")
    early.Lark = original
    monkeypatch.setitem(sys.modules, "early", early)
    lrmix.lark.install()
    lrmix.lark.install()
    installed = (lark.Lark, lark.lark.Lark, early.Lark)
    lrmix.lark.uninstall()
    assert installed == (Lark,) * 3
    assert (lark.Lark, early.Lark) == (original,) * 2


def test_lark_parses_nothing(monkeypatch):
    for name in ("load_grammar", "_construct_parsing_frontend", "BasicLexer"):
        monkeypatch.setattr(lark.lark, name, None)
    monkeypatch.setattr(lark.parsers.lalr_parser_state.ParserState, "feed_token", None)
    monkeypatch.setattr(lark.lexer.BasicLexer, "next_token", None)
    assert len(Lark(JSON).parse("[1, 2]").children) == 2
    assert len(Lark(JSON, parser="lalr").parse("[1, ? 2]", on_error=lambda _: True).children) == 2


def test_a_script_can_be_run_unchanged(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import sys, lark; print(lark.Lark.__module__, *sys.argv[1:])")
    output = subprocess.check_output([sys.executable, "-m", "lrmix.lark", script, "-x"], text=True)
    assert output.split() == ["lrmix.lark._lark", "-x"]


def test_the_module_has_every_name_of_larks():
    assert set(lark.__all__) <= set(lrmix.lark.__all__)
    assert (lrmix.lark.exceptions, lrmix.lark.__version__) == (lark.exceptions, lark.__version__)


def test_larks_modules_can_be_imported_from():
    from lrmix.lark import ast_utils
    from lrmix.lark.exceptions import VisitError

    assert (ast_utils, VisitError) == (lark.ast_utils, lark.exceptions.VisitError)
