"""Earley beside Lark's own, on random grammars whose terminals overlap."""

import itertools
import random

import lark
import pytest

import lrmix.lark

TEXTS = ["".join(letters) for length in range(5) for letters in itertools.product("ab ", repeat=length)]


def random_grammar(rng):
    """A rule is never empty and only stands beside another symbol, so none derives itself."""

    def alternative():
        terminal = rng.choice(["A", "B", "AB", '"a"'])
        others = rng.choices(["A", "AB", "B", "x", "_y", "z"], k=rng.randrange(3))
        return " ".join(rng.sample([terminal, *others], 1 + len(others)))

    def priority():
        return rng.choice(["", "", ".2", ".-1"])

    heads = ["start", rng.choice(["x", "?x", "!x"]), "_y", "z"]
    rules = [f"{head}{priority()}: {alternative()} | {alternative()} | {rng.choice(['A', 'AB'])}" for head in heads]
    terminals = [f"A{priority()}: /a+/", "B: /b/", f"AB{priority()}: {rng.choice(['/ab?/', '/[ab]+/'])}"]
    return "\n".join([*rules, *terminals, '%ignore " "'])


def readings(tree):
    """Every tree without `_ambig` that `tree` stands for."""
    if not isinstance(tree, lark.Tree):
        return {(tree.type, tree.start_pos, tree.end_pos)}
    children = [readings(child) for child in tree.children]
    if tree.data == "_ambig":
        return set().union(*children)
    return {(str(tree.data), *chosen) for chosen in itertools.product(*children)}


def outcome(parser, text):
    try:
        return readings(parser.parse(text))
    except lark.UnexpectedInput as error:
        return type(error), error.pos_in_stream


@pytest.mark.parametrize("lexer", ["dynamic", "dynamic_complete"])
@pytest.mark.parametrize("seed", range(6))
def test_readings_and_errors_are_larks(seed, lexer):
    grammar = random_grammar(random.Random(seed))
    theirs = lark.Lark(grammar, lexer=lexer, ambiguity="explicit")
    ours, resolving = (lrmix.lark.Lark(grammar, lexer=lexer, ambiguity=it) for it in ("explicit", "resolve"))
    for text in TEXTS:
        wanted, kept = outcome(theirs, text), outcome(resolving, text)
        assert outcome(ours, text) == wanted, f"{text!r} with\n{grammar}"
        assert kept <= wanted if isinstance(wanted, set) else kept == wanted
