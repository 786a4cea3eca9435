"""Programs from PyPI that use Lark, each run on copies of a sample.

`python programs.py NAME COPIES ROUNDS [--install]` prints the output, the best time and the parser's module as JSON.
"""

import json
import sys
import time
from pathlib import Path

SAMPLES = Path(__file__).parent / "samples"


def hcl2(copies):
    import hcl2

    text = (SAMPLES / "network.tf").read_text("utf-8") * copies
    return text, lambda: hcl2.loads(text), lambda: hcl2.parser.parser()


def gdformat(copies):
    from gdtoolkit.formatter import format_code
    from gdtoolkit.parser import parser

    text = (SAMPLES / "walker.gd").read_text("utf-8") * copies
    return text, lambda: format_code(text, 100), lambda: parser._parser_with_metadata


def mappyfile(copies):
    import mappyfile

    text = "MAP\n" + (SAMPLES / "roads.map").read_text("utf-8") * copies + "END\n"
    return text, lambda: mappyfile.loads(text, include_comments=True), lambda: mappyfile.parser.Parser().lalr


PROGRAMS = {"python-hcl2": hcl2, "gdtoolkit": gdformat, "mappyfile": mappyfile}


def main(name, copies, rounds, flag=None):
    if flag == "--install":
        import lrmix.lark

        lrmix.lark.install()
    (text, work, parser), times = PROGRAMS[name](int(copies)), []
    for _ in range(int(rounds)):
        start = time.perf_counter()
        output = work()
        times.append(time.perf_counter() - start)
    json.dump(
        {"output": output, "seconds": min(times), "bytes": len(text.encode()), "module": type(parser()).__module__},
        sys.stdout,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
