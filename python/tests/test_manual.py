"""Runs the Python examples of the manual."""

import re
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "python/README.md"])
def test_the_examples_run(page):
    examples = re.findall(r"(?ms)^```python\n(.*?)^```$", (CHECKOUT / page).read_text("utf-8"))
    assert examples
    for example in examples:
        exec(compile(example, page, "exec"), {"__name__": "example"})
