"""Times `lrmix.lark` beside Lark, and prints a table in Markdown. It fails if their results differ.

`python against_lark.py FILE.json` needs `python-hcl2`, `gdtoolkit` and `mappyfile` for its last rows.
"""

import argparse
import gc
import json
import subprocess
import sys
import time
from pathlib import Path

import lark
import programs

import lrmix.lark

GRAMMAR = r"""
    ?start: value
    ?value: object | array | string | SIGNED_NUMBER -> number | "true" -> true | "false" -> false | "null" -> null
    array: "[" (value ("," value)*)? "]"
    object: "{" (pair ("," pair)*)? "}"
    pair: string ":" value
    string: ESCAPED_STRING
    %import common (ESCAPED_STRING, SIGNED_NUMBER, WS)
    %ignore WS
"""


class Values:
    array, object, pair = list, dict, tuple

    @lark.v_args(inline=True)
    def string(self, token):
        return token[1:-1]

    @lark.v_args(inline=True)
    def number(self, token):
        return float(token)

    def true(self, _):
        return True

    def false(self, _):
        return False

    def null(self, _):
        return None


def values(module):
    return type("Values", (Values, module.Transformer), {})()


def parsing(**options):
    return lambda module: module.Lark(GRAMMAR, **options).parse


def transforming_during(module):
    return module.Lark(GRAMMAR, parser="lalr", transformer=values(module)).parse


def transforming_after(module):
    parser, transformer = module.Lark(GRAMMAR, parser="lalr"), values(module)
    return lambda text: transformer.transform(parser.parse(text))


def stepping(module):
    parser = module.Lark(GRAMMAR, parser="lalr")
    return lambda text: parser.parse_interactive(text).resume_parse()


def loading(module):
    return lambda text: module.Lark(GRAMMAR, parser="lalr").parse(text)


def timed(work, text):
    """It includes a young collection, which lrmix would otherwise leave to whatever comes next."""
    gc.collect()
    start = time.perf_counter()
    result = work(text)
    gc.collect(0)
    return time.perf_counter() - start, result


def row(title, size, theirs, ours):
    print(f"| {title} | {size:,} | {theirs * 1e3:,.1f} ms | {ours * 1e3:,.1f} ms | {theirs / ours:.1f} |", flush=True)


def compare(title, make, text, rounds):
    works = [make(module) for module in (lark, lrmix.lark)]
    if works[0](text) != works[1](text):
        sys.exit(f"the results differ: {title}")
    turns = [[timed(work, text)[0] for work in works] for _ in range(rounds)]
    row(title, len(text.encode()), *map(min, zip(*turns, strict=True)))


def compare_program(name, rounds):
    command = [sys.executable, programs.__file__, name, "100", str(rounds)]
    theirs, ours = (json.loads(subprocess.check_output(command + flags)) for flags in ([], ["--install"]))
    if theirs["output"] != ours["output"]:
        sys.exit(f"the results differ: {name}")
    row(f"`{name}`, after `install()`", ours["bytes"], theirs["seconds"], ours["seconds"])


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("file", type=Path, help="a JSON document")
    options.add_argument("--rounds", type=int, default=5)
    options.add_argument("--only", choices=["json", "programs"])
    arguments = options.parse_args()
    text, short = arguments.file.read_text("utf-8"), (Path(__file__).parents[2] / "benches/samples/small.json")
    print("| work | bytes | Lark | lrmix | times as fast |\n|---|--:|--:|--:|--:|")
    rows = [
        ("JSON to a tree", parsing(parser="lalr"), text),
        ("The same with `propagate_positions`", parsing(parser="lalr", propagate_positions=True), text),
        ("The same token by token, without positions", stepping, text),
        ("JSON to values, with `transformer=`", transforming_during, text),
        ("JSON to a tree, then `transform`", transforming_after, text),
        ("JSON to a tree with Earley", parsing(), f"[{','.join([short.read_text('utf-8')] * 20)}]"),
        ("Loading the grammar, and a first parse", loading, "[1]"),
    ]
    for title, make, given in rows if arguments.only != "programs" else []:
        compare(title, make, given, arguments.rounds)
    for name in programs.PROGRAMS if arguments.only != "json" else []:
        compare_program(name, arguments.rounds)


if __name__ == "__main__":
    main()
