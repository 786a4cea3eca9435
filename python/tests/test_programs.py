"""Programs from PyPI give the same output after `install()`. Run these with `-m programs`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "benches/programs.py"


@pytest.mark.programs
@pytest.mark.parametrize("name", ["python-hcl2", "gdtoolkit", "mappyfile"])
def test_the_output_is_the_same(name, tmp_path):
    def run(*flags):
        # gdtoolkit keeps a cache in the home folder.
        environment = os.environ | {"HOME": str(tmp_path)}
        return json.loads(subprocess.check_output([sys.executable, SCRIPT, name, "2", "1", *flags], env=environment))

    theirs, ours = run(), run("--install")
    assert (theirs["module"], ours["module"]) == ("lark.lark", "lrmix.lark._lark")
    assert len(str(ours["output"])) > 1000
    assert ours["output"] == theirs["output"]
