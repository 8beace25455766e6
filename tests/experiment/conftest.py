import os


def pytest_pyfunc_call():
    """pytest names each test in the environment, which would start new workers for each."""
    os.environ.pop("PYTEST_CURRENT_TEST", None)
