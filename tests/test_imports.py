"""No imports form a circle, even inside a folder. ``lint-imports`` holds the order of layers."""

from graphlib import TopologicalSorter

import grimp


def test_no_imports_form_a_circle():
    graph = grimp.build_graph("agesched", cache_dir=None, exclude_type_checking_imports=True)
    # Instance.from_frame imports the reader only when it is called.
    graph.remove_import(importer="agesched.problem.instance", imported="agesched.files")
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules
