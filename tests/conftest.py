import numpy as np
import pytest

from niching._compile import notice


@pytest.fixture(autouse=True)
def _no_compile_notice(monkeypatch):
    """What a test reads from standard error must not depend on whether the cache was filled."""
    monkeypatch.setattr(notice, "_said", True)


@pytest.fixture(autouse=True)
def _own_floating_point_errors():
    """A user's file that a test runs may change how numpy treats them."""
    with np.errstate():
        yield
