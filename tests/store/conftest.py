import pytest


@pytest.fixture(autouse=True)
def _always_isolated(isolated):
    """Recording asks git and the environment about the build."""
