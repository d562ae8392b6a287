import pytest


@pytest.fixture(autouse=True)
def _always_isolated(isolated):
    """The tests play the runner, so no real one's variables may show."""
