"""`lrmix.Parser`, with its own trees and errors."""

import pickle
import subprocess
import sys

import pytest

import lrmix
from lrmix import Parser

PAIRS = r"%token WORD /\w+/ %skip /\s+/ %% pairs: pair+; pair: WORD[key] '=' WORD[value] #set;"


def test_nodes():
    tree = Parser(PAIRS).parse("é = a\nöb=c")
    first, second = tree.root
    assert (second.name, second.label, second.text, second.span) == ("pair", "set", "öb=c", (6, 10))
    value = second.child("value")
    assert (value.field, value.is_token, value.line, value.column, bytes(value)) == ("value", True, 2, 4, b"c")
    assert value == second[-1] == second.children[2] != first[2]
    assert value and len(value) == 0 and len({value, second[2]}) == 1
    assert value.parent.parent == tree.root and tree.root.parent is None
    assert [node.text for node in tree.root.descendants("WORD")] == ["é", "a", "öb", "c"]
    assert list(tree.root.descendants("set")) == [first, second]
    assert str(first) in str(tree)
    with pytest.raises(IndexError):
        second[3]


def test_spans_of_bytes_count_bytes():
    assert Parser(PAIRS).parse("é = a".encode()).root[0][2].span == (5, 6)


def test_errors():
    with pytest.raises(lrmix.ParseError) as caught:
        Parser(PAIRS).parse("é = a\nb c", name="a.ini")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.kind, error.line, error.column, error.span, error.expected) == ("syntax", 2, 3, (8, 9), ["'='"])
        assert "a.ini:2:3" in str(error)
    with pytest.raises(lrmix.ParseError, match="UTF-8"):
        Parser(PAIRS).parse(b"a = \xff")
    with pytest.raises(lrmix.GrammarError, match="missing"):
        Parser("%% start: missing;")
    with pytest.raises(lrmix.LimitError, match="stack depth"):
        Parser.bundled("json", limits={"stack_depth": 10}).parse("[" * 1000)


def test_a_timeout():
    with pytest.raises(lrmix.Error) as caught:
        Parser.bundled("json").parse("[1]", timeout=0)
    assert caught.value.kind == "cancelled"


def test_recovery():
    tree, errors = Parser.bundled("json").recover('[{"a" 1}, 2')
    assert [error.column for error in errors] == [7, 12]
    assert [node.name for node in tree.root.descendants() if node.is_missing] == ["':'", "']'"]


def test_check():
    (conflict,) = Parser("%% sum: sum '+' sum | 'x';").check()
    assert "shift/reduce" in conflict.message
    assert Parser("%left '+' %% sum: sum '+' sum | 'x';").check() == []


def test_accepts_and_evaluate():
    calculator = pickle.loads(pickle.dumps(Parser.bundled("calc", engine="table")))
    assert calculator.evaluate("2 * (3 + 4)") == 14
    assert calculator.accepts("1") and not calculator.accepts("1 +")


def test_other_formats(tmp_path):
    files = {
        "words.y": "%token WORD\n%%\nwords: WORD | words WORD;",
        "words.l": '%%\n[a-z]+ return WORD;\n" " ;\n',
        "words.lark": 'start: WORD+ \n %import .word.WORD \n %ignore " "',
        "word.lark": "WORD: /[a-z]+/",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    for parser in (
        Parser.open(tmp_path / "words.y", lexer=tmp_path / "words.l"),
        Parser(files["words.y"], lexer=files["words.l"]),
        Parser.open(tmp_path / "words.lark"),
        Parser(files["words.lark"], lark={"parser": "earley", "folder": tmp_path}),
    ):
        assert [node.text for node in parser.parse("to be").root.descendants("WORD")] == ["to", "be"]


@pytest.mark.parametrize(
    "options", [{"unknown": 1}, {"mode": "lr9"}, {"lookahead": "two"}, {"limits": {"size": 1}}, {"lark": {"cache": 1}}]
)
def test_a_wrong_option_is_named(options):
    with pytest.raises((TypeError, ValueError), match=r"unknown|mode|lookahead|size|cache"):
        Parser(PAIRS, **options)


def test_it_needs_no_lark():
    script = "import sys; sys.modules['lark'] = None; import lrmix; lrmix.Parser.bundled('json').parse('1')"
    subprocess.run([sys.executable, "-c", script], check=True)
