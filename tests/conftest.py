import os

import matplotlib as mpl
import pytest
from hypothesis import HealthCheck, settings

mpl.use("Agg")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each subprocess would parse the package anew
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def plain(monkeypatch):
    """Steps and rules run as plain Python. A test of their logic is then seconds quicker."""
    monkeypatch.setattr("agesched.problem.usercode.IS_COMPILED", False)


# The whole study takes longest, and compiles every method. Meanwhile, another worker runs the tests
# that need no solver, and later finds the solvers in the cache.
FIRST = ("test_notebooks.py", "plots", "analysis", "study", "tracing", "files")


def pytest_collection_modifyitems(items):
    def rank(item):
        return min([k for k, name in enumerate(FIRST) if name in item.path.parts[-2:]], default=99)

    items.sort(key=rank)
