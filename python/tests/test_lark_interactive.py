"""`parse_interactive` and `on_error`, compared with Lark's."""

import lark
import pytest
from agreement import JSON, agree
from lark import Token

from lrmix.lark import Lark


def test_each_step_shows_the_same_state():
    def use(parser, text):
        session, seen = parser.parse_interactive(text), []
        for token in session.iter_parse():
            state, counter = session.parser_state, session.lexer_thread.state.line_ctr
            actions = {name: str(action) for name, (action, _) in session.choices().items()}
            seen.append((token, session.accepts(), actions, len(state.state_stack), repr(state.value_stack)))
            seen.append((counter.char_pos, counter.line, counter.column, counter.line_start_pos))
        return seen, session.resume_parse()

    agree(JSON, ['{"é":\n [1, 2, 3], "b": null}', "[1 2]", "[1"], use, parser="lalr", propagate_positions=True)


def test_copies_go_their_own_ways():
    def use(parser, text):
        first = parser.parse_interactive(text).as_immutable().exhaust_lexer()
        ends = [first.feed_token(Token("RSQB", "]")), first.feed_token(Token("NULL", "null"))]
        return first.accepts(), ends[0].feed_eof().result, ends[1].accepts(), first == first.copy()

    agree(JSON, ["[", "[1,"], use, parser="lalr")


def test_a_token_can_be_retyped_before_it_is_fed():
    def use(parser, text):
        session = parser.parse_interactive(text)
        for token in session.iter_parse():
            token.type = {"SIGNED_NUMBER": "ESCAPED_STRING", "NULL": "UNHEARD_OF"}.get(token.type, token.type)
        return session.resume_parse()

    agree(JSON, ["[1]", "[null]"], use, parser="lalr")


def repair(error):
    session = error.interactive_parser
    if isinstance(error, lark.UnexpectedCharacters):
        if error.char == "<":
            lexer = session.lexer_thread.state
            lexer.line_ctr.feed(lexer.text.text[error.pos_in_stream :].partition(">")[0] + ">")
        return error.char != "!"
    if error.token.type == "$END":
        session.feed_token(Token("RSQB", "]"))
    elif "COMMA" in error.accepts:
        session.feed_token(Token("COMMA", ","))
        session.feed_token(error.token)
    return True


def test_on_error():
    texts = ['["é" 2,, 😀 <a\nb> 3 4', "[[1", "[1, !]", "[1]", "?"]
    agree(JSON, texts, lambda it, text: it.parse(text, on_error=repair), parser="lalr", propagate_positions=True)


def test_match_examples():
    def use(parser, text):
        with pytest.raises(lark.UnexpectedInput) as caught:
            parser.parse(text)
        return caught.value.match_examples(parser.parse, {"comma": ["[1 2]"], "colon": ['{"a" 1}'], "open": ["["]})

    agree(JSON, ["[7 8]", '{"b" 2}', "[", "}"], use, parser="lalr")


@pytest.mark.parametrize("stack", [[], [10**6], [0, 0, 0]])
def test_a_stack_that_the_user_has_broken_is_an_error(stack):
    session = Lark(JSON, parser="lalr").parse_interactive("[1")
    session.exhaust_lexer()
    session.parser_state.state_stack[:] = stack
    with pytest.raises((ValueError, lark.UnexpectedToken)):
        session.feed_token(Token("RSQB", "]"))


def test_endless_reduction_is_an_error():
    parser = Lark('start: a \n ?a: b | "y" \n ?b.2: a', parser="lalr")
    with pytest.raises(lark.ParseError, match="reduce for ever"):
        parser.parse("y")
