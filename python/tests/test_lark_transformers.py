"""Transformers during a parse and after it, compared with Lark's."""

import gc
import traceback
import weakref

import lark
import pytest
from agreement import JSON, agree, outcome
from lark import Discard, v_args
from lark.visitors import InlineTransformer, Transformer_InPlace

import lrmix.lark
from lrmix.lark import Lark

TEXTS = ['{"a": [1, null, {"b": "é"}], "c": []}', "[1, 2 3]", "7"]


class Values:
    array = list

    def object(self, pairs):
        return dict(pairs)

    @v_args(inline=True)
    def pair(self, key, value):
        return key, value

    @v_args(tree=True)
    def string(self, tree):
        return tree.children[0][1:-1]

    @v_args(wrapper=lambda method, data, children, meta: method(data, len(children)))
    def null(self, *arguments):
        return arguments

    def SIGNED_NUMBER(self, token):  # noqa: N802
        return float(token)


class Defaults:
    def __default__(self, data, children, meta):
        return lark.Tree(data.upper(), children, meta)

    def __default_token__(self, token):
        return token.type


class Discards:
    def null(self, _):
        return Discard

    def SIGNED_NUMBER(self, _):  # noqa: N802
        return Discard

    def number(self, _):
        return Discard


class Places:
    @v_args(meta=True)
    def array(self, meta, children):
        return meta.column, children

    @v_args(meta=True, inline=True)
    def null(self, meta):
        return meta.end_pos


class Changes:
    def number(self, children):
        self.null = lambda _: "after a number"
        return children

    def null(self, _):
        return "before any"


class Fails:
    def null(self, _):
        raise KeyError("in a rule")

    def SIGNED_NUMBER(self, token):  # noqa: N802
        if token == "7":
            raise ValueError("in a token")


@pytest.mark.parametrize("methods", [Values, Defaults, Fails, type("Empty", (), {})])
@pytest.mark.parametrize("base", [lark.Transformer, Transformer_InPlace, type("Plain", (), {})])
@pytest.mark.parametrize("propagate_positions", [False, True])
def test_during_a_parse(methods, base, propagate_positions):
    transformer = type("T", (methods, base), {})()
    agree(JSON, ['"a"', *TEXTS], parser="lalr", transformer=transformer, propagate_positions=propagate_positions)


def test_methods_run_once_and_in_order_up_to_an_error():
    calls = []

    class Notes:
        def __getattr__(self, name):
            if name.startswith("__"):
                raise AttributeError(name)
            return lambda argument: calls.append((str(name), repr(argument))) or str(name)

    def use(parser, text):
        calls.clear()
        return outcome(parser.parse, text), list(calls)

    agree(JSON, TEXTS, use, parser="lalr", transformer=Notes())


@pytest.mark.parametrize("methods", [Values, Defaults, Discards, Places, Changes, Fails, type("Empty", (), {})])
@pytest.mark.parametrize("visit_tokens", [True, False])
@pytest.mark.parametrize("text", ['[null, {"a": [1, null], "b": "é"}]', "7"])
def test_after_a_parse(methods, visit_tokens, text):
    tree = lark.Lark(JSON, parser="lalr", propagate_positions=True).parse(text)
    theirs, ours = (type("T", (methods, it.Transformer), {})(visit_tokens) for it in (lark, lrmix.lark))
    assert outcome(ours.transform, tree) == outcome(theirs.transform, tree)


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize("kind", [Transformer_InPlace, lark.Transformer_NonRecursive])
def test_a_later_base_can_choose_the_walk(kind):
    def use(parser, text):
        base = lrmix.lark.Transformer if isinstance(parser, Lark) else lark.Transformer
        numbers = type("Numbers", (base,), {"number": lambda self, children: int(children[0])})
        tree = parser.parse(text)
        return type("Both", (numbers, kind), {})().transform(tree), tree, isinstance(kind(), base)

    agree(JSON, ["[[1], 2]", "7"], use, parser="lalr")


def test_a_transformer_with_a_walk_of_its_own_keeps_it():
    class Inline(InlineTransformer):
        def array(self, first, second):
            return second

    assert Inline().transform(Lark(JSON).parse("[1, null]")) == lark.Tree("null", [])


class Stop(BaseException):
    pass


@pytest.mark.parametrize("error", [KeyError("k"), Stop(), lrmix.Parser.bundled("json").recover("[").errors[0]])
@pytest.mark.parametrize("option", ["transformer", "tree_class", "lexer_callbacks", "postlex", "edit_terminals"])
def test_an_exception_in_a_callback_comes_through_unchanged(error, option):
    def fail(*_):
        raise error

    holder = type("Holder", (), {"number": fail, "process": fail, "always_accept": ()})()
    value = {"transformer": holder, "postlex": holder, "lexer_callbacks": {"SIGNED_NUMBER": fail}}.get(option, fail)
    for parser in ["lalr"] if option == "transformer" else ["lalr", "earley"]:
        with pytest.raises(type(error)) as caught:
            Lark(JSON, parser=parser, lexer="basic", **{option: value}).parse("[1]")
        assert caught.value is error
        assert traceback.extract_tb(error.__traceback__)[-1].name == "fail"
    assert gc.isenabled()


def test_a_callback_can_use_its_parser_and_both_are_collected():
    class Nested(lark.Transformer):
        def __init__(self):
            self.parser = Lark(JSON, parser="lalr", transformer=self, lexer_callbacks={"NULL": self.keep})

        def keep(self, token):
            return token

        def string(self, children):
            assert gc.isenabled()
            return self.parser.parse(children[0][1:-1])

    transformer = Nested()
    assert transformer.parser.parse('["[null]"]') == Lark(JSON).parse("[[null]]")
    reference = weakref.ref(transformer)
    del transformer
    gc.collect()
    assert reference() is None


def test_the_collector_stays_off_if_it_was():
    gc.disable()
    try:
        Lark(JSON, parser="lalr").parse("[1]")
        assert not gc.isenabled()
    finally:
        gc.enable()
