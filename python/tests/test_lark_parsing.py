"""Trees, positions and errors, compared with Lark's."""

import random
import re

import lark
import pytest
from agreement import JSON, agree
from lark.indenter import Indenter
from lark.reconstruct import Reconstructor

from lrmix.lark import Lark

STATEMENTS = r"""
    start: _statement*
    _statement: assignment | block | "if" value ["else" value] ";"
    assignment: NAME "=" value [unit] ";"
    block: "{" _statement* "}" | "<" nothing ">"
    nothing:
    !unit: "%" | "px"
    ?value: sum | "[" _list{value, ","} "]" -> list
    ?sum: atom | sum "+" atom
    ?atom: NAME | TEXT | "(" value ")" | /\d+/ -> number
    _list{item, mark}: item (mark item)*
    NAME: /[^\W\d]\w*/
    TEXT: /'[^']*'/
    COMMENT: /#.*/
    %ignore /\s+/
    %ignore COMMENT
"""

PROGRAM = "größe = (1 + (x)) px; # 😀\n{ <> if 'é\nè' else [a, (2)]; px = else; }\r\n\tz = ((y + 1));"


def damaged(text, count=150):
    chance = random.Random(1)
    places = (chance.randrange(len(text)) for _ in range(count))
    return [text, ""] + [
        text[:at] + chance.choice([*text, "$", ""]) + text[at + chance.randrange(3) :] for at in places
    ]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"propagate_positions": True},
        {"propagate_positions": True, "keep_all_tokens": True, "maybe_placeholders": False},
        {"propagate_positions": lambda child: child not in ("(", ")", ";")},
        {"propagate_positions": True, "tree_class": type("Own", (lark.Tree,), {})},
        {"propagate_positions": True, "lexer_callbacks": {"TEXT": lambda token: token.update(type="NAME")}},
    ],
)
@pytest.mark.parametrize("lexer", ["contextual", "basic"])
def test_lalr(options, lexer):
    program = PROGRAM if lexer == "contextual" else PROGRAM.replace("px = else;", "")
    agree(STATEMENTS, damaged(program), parser="lalr", lexer=lexer, **options)


@pytest.mark.parametrize("lexer", ["dynamic", "basic"])
@pytest.mark.parametrize("ambiguity", ["resolve", "explicit"])
def test_earley(lexer, ambiguity):
    texts = ['{"é":\n [1, null, {}], "😀": []}', "[1, 2", "[1 2]", "[1,\n é]", "", "[1] 2", "[1,  "]
    agree(JSON, texts, lexer=lexer, ambiguity=ambiguity, propagate_positions=True)


def test_a_token_of_the_dynamic_lexer_ends_on_the_line_of_its_last_character():
    agree(r"start: (/a/ /\n+/)+", ["a\n\na\n"], propagate_positions=True)


@pytest.mark.parametrize("rest", ["| OTHER)+", ")+ \n %ignore OTHER"])
def test_lines_are_only_counted_in_patterns_that_seem_to_span_them(rest):
    agree(f"start: (/a/ {rest}\nOTHER: /\\W/", ["a\na\n a", "a\nb"], parser="lalr", propagate_positions=True)


@pytest.mark.parametrize("stepped", [False, True])
def test_lone_surrogates(stepped):
    options = {"lexer_callbacks": {"NAME": lambda token: token}} if stepped else {}
    agree(STATEMENTS, ["a = '\ud800é'; b = 1;", "a = \udfff;"], parser="lalr", **options)


@pytest.mark.parametrize(
    "terminal", [r"/[^\ud800-\udfff]/", r"/[ -\ud7ff\ue000-\uffff]/", r"/[ -\udfff]/", '"\ufffd"', r'"\ud83d"']
)
@pytest.mark.parametrize("parser", ["lalr", "earley"])
def test_a_surrogate_is_refused_if_a_terminal_can_tell_it(terminal, parser):
    grammar = f'start: (HIGH | "é")+\nHIGH: {terminal}'
    agree(grammar, ["éé", "é\ufffd"], parser=parser)
    ours = Lark(grammar, parser=parser)
    for use in (ours.parse, ours.lex, *([ours.parse_interactive] if parser == "lalr" else [])):
        with pytest.raises(lark.LexError, match="at position 1, since the terminal HIGH"):
            use("é\ud83d")


@pytest.mark.parametrize("pattern", [r"[^\uff0c]", r"[\u0080-\U0010ffff]", r"[\[\uff01]|\S"])
def test_a_surrogate_is_matched_if_no_terminal_can_tell_it(pattern):
    agree(f"start: /{pattern}/+", ["é\ud800\udfff", "\uff0c\ud800"], parser="lalr")


@pytest.mark.parametrize("lexer", ["basic", "dynamic"])
def test_earleys_messages_name_terminals(lexer):
    agree('start: "ab" ("cd" | /[0-9]/)', ["ab1", "ab", "abab"], lexer=lexer)


def test_earley_matches_a_wrong_character_only_with_another():
    def label(parser, text):
        with pytest.raises(lark.UnexpectedInput) as raised:
            parser.parse(text)
        return raised.value.match_examples(parser.parse, {"cut short": ["[1,"], "character": ["[1,@"]})

    agree(JSON, ["[2,$]", "[2,"], label, lexer="basic")


def test_bytes():
    agree(STATEMENTS, [b"a = '\xff\xc3\xa9';\nb = 1;", b"\xe9 = 1;", b"a = ;"], parser="lalr", use_bytes=True)


def test_slices():
    text = "é = 1;\nb = 2; c = é;"
    slices = [lark.TextSlice(text, *ends) for ends in [(7, 13), (0, None), (7, None), (3, 9), (7, 12)]]
    agree(STATEMENTS, slices, parser="lalr", propagate_positions=True)


def test_several_starts():
    for parser in ("lalr", "earley"):
        requests = [("value", "[1]"), ("block", "{}"), ("block", "<1"), ("block", "1")]
        agree(STATEMENTS, requests, lambda it, at: it.parse(at[1], at[0]), parser=parser, start=["block", "value"])


def test_flags_and_priorities():
    grammar = 'start: (A | B)+ \n A.2: "a" \n B: /a+./'
    for options in ({"g_regex_flags": re.I | re.S}, {"priority": "invert"}, {"priority": None}):
        agree(grammar, ["aaa", "AAb", "aab"], parser="lalr", **options)


@pytest.mark.parametrize(
    "pattern",
    [r"\p{Lu}\P{Lu}*", r"[\p{^L}[:upper:]]+", r"(?i:\p{Lu}+)", r"\w+", r"(?<a>.)(?P=a)", r"(?(?!\d)[\w-x]+|\d)", r"\s"],
)
def test_the_syntax_of_regex(pattern):
    texts = ["", "Été", "ÉÉ1", "e\u0301²", "1a-b", "\x1c"]
    agree(f"start: (A | B)* \n A.1: /{pattern}/ \n B: /./", texts, parser="lalr", regex=True)


class Blocks(Indenter):
    NL_type, INDENT_type, DEDENT_type, tab_len = "_NL", "INDENT", "DEDENT", 8
    OPEN_PAREN_types, CLOSE_PAREN_types = ("LPAR",), ("RPAR",)


class Renaming(Blocks):
    def handle_NL(self, token):  # noqa: N802
        for made in super().handle_NL(token):
            yield made.update(value="own")


OUTLINE = r"""
    start: _NL? item*
    item: NAME ["(" NAME* ")"] _NL [INDENT item+ DEDENT]
    NAME: /\w+/
    _NL: /(\n[\t ]*)+/
    %declare INDENT DEDENT
    %ignore " "
"""


@pytest.mark.parametrize("postlex", [Blocks, Renaming])
@pytest.mark.parametrize("parser", ["lalr", "earley"])
def test_indenters(postlex, parser):
    text = "é\n  b (x\n y)\n\tc\n\n  d\ne\n    f\n"
    texts = damaged(text) if parser == "lalr" else [text, "a\n  b\n c\n", "a\n  (", "a b\n$", "a)\n"]
    agree(OUTLINE, texts, parser=parser, postlex=postlex(), propagate_positions=True)


def test_a_plain_indenter_runs_no_python(monkeypatch):
    parser = Lark(OUTLINE, parser="lalr", postlex=Blocks())
    monkeypatch.setattr(Indenter, "process", None)
    assert parser.parse("a\n b\n").children[0].children[1].type == "INDENT"


class DropsComments:
    always_accept = ("REMARK",)

    def process(self, stream):
        return (token for token in stream if token.type != "REMARK")


def test_postlex_sees_a_terminal_that_no_rule_has():
    agree(JSON + "REMARK: /;.*/", ["[1, ; one\n 2] ;", "[1 ;\n 2]"], parser="lalr", postlex=DropsComments())


@pytest.mark.parametrize("options", [{"parser": "lalr"}, {}, {"parser": None, "lexer": "basic"}])
@pytest.mark.parametrize("dont_ignore", [False, True])
def test_lex(options, dont_ignore):
    agree(STATEMENTS, damaged(PROGRAM, 20), lambda it, text: list(it.lex(text, dont_ignore)), **options)


def test_a_lexer_needs_no_rules():
    agree('A: "a" \n B: /b+/', ["abba", "ac"], lambda it, text: list(it.lex(text)), parser=None, lexer="basic")


def test_lexer_callbacks_see_ignored_tokens_and_no_keywords():
    seen = []

    def note(token):
        seen.append(token)
        return token

    def use(parser, text):
        seen.clear()
        return parser.parse(text), list(seen)

    agree(STATEMENTS, [PROGRAM], use, parser="lalr", lexer_callbacks=dict.fromkeys(["COMMENT", "IF", "NAME"], note))
    agree(STATEMENTS, ["", "a = 1;"], parser="lalr", lexer_callbacks={"NAME": str})


def test_edit_terminals():
    def edit(terminal):
        if terminal.name == "NAME":
            terminal.pattern.value = terminal.pattern.value.replace(r"\w*", r"[\w-]*")
        elif terminal.name == "PX":
            terminal.pattern, terminal.priority = lark.lexer.PatternRE("pt|px", "i"), 1

    agree(STATEMENTS, ["a-b = 1 PT;", "a = 1 pxa;"], parser="lalr", edit_terminals=edit)


def test_terminals_and_rules():
    def use(parser, _):
        terminals = {it.name: (type(it.pattern), it.pattern.value, it.user_repr()) for it in parser.terminals}
        rules = {(str(it), it.alias, it.order, str(it.options.template_source)) for it in parser.rules}
        return terminals, rules, set(parser.ignore_tokens), parser.get_terminal("TEXT").priority

    agree(STATEMENTS, [""], use, parser="lalr")


def test_a_tree_can_be_reconstructed():
    def use(parser, text):
        return Reconstructor(parser).reconstruct(parser.parse(text))

    agree(JSON, ['{"a": [1, null]}'], use, parser="lalr", maybe_placeholders=False)
