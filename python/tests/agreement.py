"""Puts what Lark and lrmix give into a form that can be compared."""

import lark

import lrmix.lark

CLASSES = (lark.Lark, lrmix.lark.Lark)
PLACE = ("start_pos", "end_pos", "line", "column", "end_line", "end_column")

JSON = r"""
    ?start: value
    ?value: object | array | string | SIGNED_NUMBER -> number | "null" -> null
    array: "[" [value ("," value)*] "]"
    object: "{" [pair ("," pair)*] "}"
    pair: string ":" value
    string: ESCAPED_STRING
    %import common (ESCAPED_STRING, SIGNED_NUMBER, WS)
    %ignore WS
"""


def described(value):
    """All that can be seen of a tree, a token or an error."""
    match value:
        case lark.Tree():
            return type(value), repr(value.data), described(value.children), vars(value.meta)
        case lark.Token():
            return type(value), value.type, str(value), value.value, [getattr(value, name) for name in PLACE]
        case list() | tuple():
            return [described(item) for item in value]
        case lark.UnexpectedInput():
            names = ("line", "column", "pos_in_stream", "token", "token_history", "char", "expected", "allowed")
            found = {name: getattr(value, name, None) for name in (*names, "accepts")}
            # Earley lists a terminal once for each rule that expects it.
            found["expected"] = set(found["expected"] or ())
            return type(value), {name: described(it) for name, it in found.items()}, set(str(value).splitlines())
        case lark.exceptions.VisitError():
            return type(value), value.rule, described(value.obj), repr(value.orig_exc), repr(value.__context__)
        case Exception():
            return type(value), str(value)
    return value


def outcome(work, *arguments):
    try:
        return described(work(*arguments))
    except Exception as error:
        return described(error)


def agree(grammar, texts, use=lambda parser, text: parser.parse(text), **options):
    """Asserts that `use` has the same outcome with both classes. The first text must be right."""
    theirs, ours = (make(grammar, **options) for make in CLASSES)
    use(theirs, texts[0])
    for text in texts:
        assert outcome(use, ours, text) == outcome(use, theirs, text), text
