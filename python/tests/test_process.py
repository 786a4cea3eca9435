"""Signals, threads, other processes and deep nesting."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from agreement import JSON

import lrmix
from lrmix.lark import Lark, Transformer

KINDS = [{"parser": "lalr"}, {"parser": "lalr", "lexer_callbacks": {"NULL": lrmix.lark.Token.update}}, {}]

# Each reading is tried, so this takes a very long time and little memory.
ENDLESS = "lrmix.Parser(\"%% s: a 'y'; a: %empty | 'x' a | b a; b: 'x';\", program='backtrack', limits=LIMITS)"
LIMITS = {"backtracking_steps": 2**62}


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGINT")
@pytest.mark.parametrize(
    ("parser", "text"),
    [
        (ENDLESS, "'x' * 100"),
        ("lrmix.lark.Lark('start: start start | \"x\"')", "'x' * 100_000"),
    ],
)
def test_ctrl_c_stops_a_parse(parser, text):
    script = f"""if True:
        import os, signal, threading, lrmix.lark
        LIMITS = {LIMITS}
        signal.signal(signal.SIGINT, signal.default_int_handler)
        parser, text = {parser}, {text}
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        parser.parse(text)
    """
    child = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=False)
    assert child.returncode == -signal.SIGINT, child.stderr
    assert "_native.parse" in child.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it sets a timer")
@pytest.mark.parametrize("options", KINDS[:2])
def test_a_signal_stops_the_making_of_objects(options):
    made = []

    class Alarm(Transformer):
        # Builtins run no bytecode, so only lrmix can notice the signal.
        null = staticmethod(made.append)
        string = staticmethod(lambda _: signal.setitimer(signal.ITIMER_REAL, 0.001))

    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Lark(JSON, transformer=Alarm(), **options).parse('["now"' + ",null" * 1_000_000 + "]")
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert len(made) < 1_000_000


def test_other_threads_run_during_a_parse():
    parser, ticks, done = eval(ENDLESS), [], threading.Event()

    def tick():
        while not done.wait(0.001):
            ticks.append(None)

    thread = threading.Thread(target=tick)
    thread.start()
    with pytest.raises(lrmix.Error, match="out of time"):
        parser.parse("x" * 100, timeout=0.5)
    done.set()
    thread.join()
    assert len(ticks) > 5


def numbers(parser, count):
    return [int(it.children[0]) for it in parser.parse(str(list(range(count)))).children]


@pytest.mark.parametrize("options", KINDS)
def test_threads_share_a_parser(options):
    parser, counts = Lark(JSON, **options), range(1, 2000, 40)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(numbers, [parser] * len(counts), counts)) == [list(range(it)) for it in counts]


SHARED = Lark(JSON, parser="lalr")


def with_shared_parser(count):
    return numbers(SHARED, count)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_multiprocessing(method):
    with_shared_parser(200_000)  # The compiler's thread has started by now.
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(with_shared_parser, [3, 100_000]).get(120) == [[0, 1, 2], list(range(100_000))]
        assert pool.apply_async(Lark(JSON).parse, ["[1]"]).get(120) == SHARED.parse("[1]")


DEPTH = 1_000_000


class Depth(Transformer):
    def array(self, children):
        return (children[0] or 0) + 1


@pytest.mark.parametrize("options", KINDS)
def test_a_million_nested_brackets(options):
    assert Depth().transform(Lark(JSON, **options).parse("[" * DEPTH + "]" * DEPTH)) == DEPTH


def test_a_million_nested_brackets_in_lrmixs_own_tree():
    tree = lrmix.Parser.bundled("json").parse("[" * DEPTH + "]" * DEPTH)
    assert sum(1 for _ in tree.root.descendants("'['")) == str(tree).count('"["') == DEPTH
