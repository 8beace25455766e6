import nbformat
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from agesched.study import pages
from tests.support import ROOT


def written(folder, name, *cells, **given):
    notebook = new_notebook(cells=[*cells], metadata={"papermill": {"parameters": given}})
    nbformat.write(notebook, folder / f"{name}.ipynb")
    pages.write_page(folder / f"{name}.ipynb", folder)


def parsed(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def test_a_page_shows_the_parameters_that_were_used_and_folds_the_defaults_away(tmp_path):
    defaults = new_code_cell("sizes = [8, 10]", metadata={"tags": ["parameters"]})
    injected = new_code_cell("sizes = [6]", metadata={"tags": ["injected-parameters"]})
    written(tmp_path, "01_a", defaults, injected, sizes=[6])
    page = parsed(tmp_path / "01_a.html").main
    assert "sizes = [8, 10]" in page.details.extract().text
    assert page.text.split() == ["01_a.ipynb", "ran", "with", "sizes", "=", "[6]."]


def test_the_page_of_a_quick_study_says_that_it_is_one(tmp_path):
    run = {"parameters": {"sizes": [6]}, "is_quick": True}
    nbformat.write(new_notebook(metadata={"papermill": run}), tmp_path / "01_a.ipynb")
    pages.write_page(tmp_path / "01_a.ipynb", tmp_path)
    pages.write_index(tmp_path, tmp_path)
    assert "too small for conclusions" in parsed(tmp_path / "index.html").text


def test_the_index_links_to_every_notebook_and_to_every_page_of_the_docs(tmp_path):
    written(tmp_path, "01_a", new_markdown_cell("# A & <b>\n*Why?*"))
    written(tmp_path, "09_b", new_markdown_cell("# B"))
    pages.write_index(tmp_path, tmp_path)
    links = {link["href"]: link.text for link in parsed(tmp_path / "index.html")("a")}
    docs = {f"{path.stem}.html" for path in ROOT.glob("docs/*.md")}
    assert links.keys() == {"01_a.html", "09_b.html", "api/agesched.html", *docs}
    assert links["01_a.html"] == parsed(tmp_path / "01_a.html").title.text == "A & <b>"
    bar = parsed(tmp_path / "09_b.html").nav
    assert [link["href"] for link in bar("a")] == ["01_a.html", "index.html"]
