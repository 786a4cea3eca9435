import pytest

import lrmix.lark


@pytest.fixture
def installed():
    lrmix.lark.install()
    yield
    lrmix.lark.uninstall()
