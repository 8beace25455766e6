import matplotlib as mpl
import pytest
from hypothesis import HealthCheck, settings

from agesched.solvers.ils.search import LocalSearch

mpl.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=300,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def no_local_search(monkeypatch):
    """The local search finds small optima by itself, which would hide a rule that loses them."""
    monkeypatch.setattr(LocalSearch, "polish", lambda self, sequence: None)
    monkeypatch.setattr(LocalSearch, "iterate", lambda self, count: None)
    monkeypatch.setattr("agesched.solvers.exact.relaxation.FEW_JOBS", 0)


def pytest_collection_modifyitems(items):
    """Whole studies go first, so that parallel workers end together."""
    items.sort(key=lambda item: item.path.name not in ("test_packaging.py", "test_notebooks.py"))
