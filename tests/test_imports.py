"""No imports form a circle, even inside a folder. ``lint-imports`` holds the order of layers."""

from graphlib import TopologicalSorter

import grimp


def test_no_imports_form_a_circle():
    graph = grimp.build_graph("agesched", cache_dir=None, exclude_type_checking_imports=True)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules
