"""Which code is the user's own, and when an installed package counts as changed."""

import sys
import sysconfig
import types
from pathlib import Path

import pytest

from agesched.experiment.packing import audit
from agesched.tracing import libraries


def module_at(path):
    module = types.ModuleType("some_module")
    module.__file__ = str(path)
    return module


def test_the_standard_library_counts_as_such_behind_a_symbolic_link(tmp_path):
    (tmp_path / "lib").symlink_to(sysconfig.get_path("stdlib"))
    assert libraries.is_library(module_at(tmp_path / "lib/heapq.py"))
    assert not libraries.is_library(module_at(tmp_path / "mine.py"))


def test_the_compiled_modules_of_python_on_windows_are_not_the_users():
    assert libraries.is_library(module_at(Path(sys.base_exec_prefix, "DLLs", "_socket.pyd")))


@pytest.mark.parametrize("indent", ["", "    "], ids=["imported first", "imported inside"])
def test_an_installed_package_counts_by_its_files_and_its_imports(indent, tmp_path, monkeypatch):
    site = tmp_path / "site-packages"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    (site / "outer.py").write_text("import inner\ndef order(): return inner.ORDER")
    lines = ["def solver():", "    return outer.order()"]
    lines.insert(bool(indent), f"{indent}import outer")

    def as_after_a_restart(order, started):
        (site / "inner.py").write_text(f"ORDER = {order}")
        libraries._read.cache_clear()
        libraries._installed_packages.cache_clear()
        monkeypatch.setattr(libraries, "_process_start", lambda: started)
        cell = {"__name__": "__main__"}
        exec("\n".join(lines), cell)
        code = audit(cell["solver"])
        sys.modules.pop("outer", None)
        sys.modules.pop("inner", None)
        return code

    real_start = libraries._process_start()
    orders = [0, 1], [0, 1], [1, 0]
    first, again, edited = (as_after_a_restart(order, float("inf")) for order in orders)
    assert first.key == again.key != edited.key
    doubt = as_after_a_restart([0, 1], real_start).doubt
    assert doubt == "the package inner changed after this process began"
