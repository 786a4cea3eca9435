"""Lark's own `tests/test_parser.py`, with lrmix in Lark's place. It comes from the sdist of the installed Lark."""

import importlib.util
import os
import subprocess
import sys
import tarfile
import tempfile
import unittest
from fnmatch import fnmatch
from pathlib import Path

import lark
import pytest

import lrmix.lark

# The cases that fail, as patterns of `Class.method`, each with the reason. One that passes is an error.
KNOWN_FAILURES: dict[str, str] = {
    "TestFullEarley*.test_resolve_ambiguity_with_shared_node": "its tree depends on how Lark walks a cyclic forest",
    "TestFullEarleyDynamic*.test_symbol_node_start_end_dynamic_lexer": "it needs ambiguity='forest'",
}


def fetch_tests() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lrmix"
    name = f"lark-{lark.__version__}"
    if not (cache / name).is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            download = ["download", "--quiet", "--no-deps", "--no-binary=lark", f"lark=={lark.__version__}"]
            subprocess.run([sys.executable, "-m", "pip", *download], cwd=scratch, check=True)
            with tarfile.open(Path(scratch, f"{name}.tar.gz")) as archive:
                archive.extractall(scratch, filter="data")
            Path(scratch, name).rename(cache / name)
    return cache / name / "tests"


def load_cases() -> dict[str, unittest.TestCase]:
    spec = importlib.util.spec_from_file_location("lark_test_parser", fetch_tests() / "test_parser.py")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    lrmix.lark.install()
    try:
        spec.loader.exec_module(module)
    finally:
        lrmix.lark.uninstall()
    assert module.Lark is lrmix.lark.Lark
    classes = unittest.defaultTestLoader.loadTestsFromModule(module)
    cases = {f"{type(case).__name__}.{case._testMethodName}": case for cases in classes for case in cases}
    # CYK is refused by name.
    return {name: case for name, case in cases.items() if not name.startswith("TestCyk")}


CASES = load_cases()


def reason_to_fail(name: str) -> str | None:
    return next((reason for pattern, reason in KNOWN_FAILURES.items() if fnmatch(name, pattern)), None)


def marked(name: str):
    reason = reason_to_fail(name)
    return pytest.param(name, marks=[pytest.mark.xfail(reason=reason, strict=True)] if reason else [])


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize("name", [marked(name) for name in CASES])
def test_case(name):
    CASES[name].debug()


def test_no_case_for_lalr_may_fail():
    names = [name for name in CASES if name.startswith(("TestLalr", "TestParsers"))]
    assert len(names) > 250
    assert not any(map(reason_to_fail, names))
