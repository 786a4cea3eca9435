"""`python -m lrmix.lark`: runs a program with lrmix in Lark's place."""

import os
import runpy
import sys

from . import install

USAGE = "usage: python -m lrmix.lark (SCRIPT | -m MODULE) [ARGUMENT...]"


def main() -> None:
    install()
    match sys.argv[1:]:
        case ["-m", module, *arguments]:
            sys.argv = [module, *arguments]
            runpy.run_module(module, run_name="__main__", alter_sys=True)
        case [script, *arguments] if not script.startswith("-"):
            if not os.path.exists(script):
                sys.exit(f"error: there is no file {script}")
            sys.argv = [script, *arguments]
            sys.path[0] = os.path.dirname(os.path.abspath(script))
            runpy.run_path(script, run_name="__main__")
        case ["-h" | "--help"]:
            print(USAGE)
        case _:
            sys.exit(USAGE)


if __name__ == "__main__":
    main()
