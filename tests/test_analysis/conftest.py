import pytest

from analysis._report import batch


@pytest.fixture(scope="module", autouse=True)
def _reports_on_one_core():
    """The tests fill the cores already. `test_batch.py` has the forks."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "usable_cores", lambda: 1)
        yield
