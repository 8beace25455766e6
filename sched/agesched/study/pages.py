"""The notebooks and the docs as HTML pages that need neither Jupyter nor a network."""

import html
import re
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from jinja2 import DictLoader, pass_context
from jinja2.runtime import Context
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from agesched.files import atomic, bundle
from agesched.study.plan import described

FIRST_TUTORIAL = "08"  # from here on the notebooks are tutorials, or a user's own
# A browser shrinks a prime as it does any superscript, though the fonts have it small already.
PRIME = "<mi>&#x02032;</mi>"
LEGIBLE_PRIME = '<mpadded height="0" voffset="-0.75em"><mi mathsize="170%">′</mi></mpadded>'
# On a phone a figure is small, so its title stands below it once more, as text.
# Two covers scroll with the content and two shadows do not, so a shadow shows where there is more.
STYLE = """<style>
main, nav { max-width: 64rem; margin: auto; font-family: sans-serif; --back: #FFF }
main .highlight { --back: #F5F5F5 }
nav { display: flex; flex-wrap: wrap; gap: 0.5em 2em; padding: 1em 0 }
nav a, main a { color: #0057A0 !important; text-decoration: underline !important }
summary { color: #666; cursor: pointer; padding: 0.3em 1em }
math { font-family: "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math }
.wide, main pre, main .jp-RenderedHTML, main table { overflow-x: auto;
  background: linear-gradient(90deg, var(--back) 50%, #FFF0) 0 / 48px 100% no-repeat local,
  linear-gradient(270deg, var(--back) 50%, #FFF0) 100% / 48px 100% no-repeat local,
  linear-gradient(90deg, #0006, #0000) 0 / 16px 100% no-repeat,
  linear-gradient(270deg, #0006, #0000) 100% / 16px 100% no-repeat }
.wide { display: block; margin: 0.8em 0; padding: 0.2em 0 }
.wide img { max-width: 100% }
figcaption { display: none; font-size: 0.85rem }
main .highlight pre { background-color: var(--back); padding: 0.4em; word-break: normal }
main .jp-RenderedText pre { white-space: pre; word-break: normal }
main .jp-RenderedHTMLCommon .highlight { margin-bottom: 1em }
main table { display: block; width: fit-content; max-width: 100%; border-collapse: collapse;
  margin-bottom: 1em }
main td, main th { padding: 0.3em 0.6em; border-bottom: 1px solid #DDD }
body:not(.jp-Notebook) th { text-align: left }
main .jp-RenderedHTML tbody :is(th, td):not([style]) { white-space: nowrap }
main .jp-RenderedHTML th[rowspan] { vertical-align: top }
main .jp-RenderedHTML th[colspan] { text-align: center; border-bottom: 1px solid #888 }
main tbody tr:has(th[rowspan]) { border-top: 2px solid #888 }
main tbody tr { background: none !important }
p code, li code { overflow-wrap: anywhere }
mark, .used { background: #FDEBC8 }
.used { padding: 0.8em 1em 0.1em !important; margin-top: 1em }
@media (max-width: 40rem) {
  body.jp-Notebook { padding: 0.6rem !important }
  main .jp-Cell, main .jp-RenderedHTMLCommon:not(.used) { padding-inline: 0 !important }
  main .jp-Collapser { display: none }
  figcaption { display: block }
  main td:first-child:not(:only-child) { min-width: 5em }
  main tbody:not(:has(th + th)) th { white-space: normal !important; min-width: 6em }
  main .jp-RenderedHTMLCommon ul { padding-left: 1.2em !important }
  main td, main th { padding-inline: 0.3em !important } }
</style>"""
TEMPLATE = """{% extends "lab/index.html.j2" %}
{% block html_head_js %}{% endblock %}{% block html_head_js_mathjax %}{% endblock %}
{% block html_head_js_mermaidjs %}STYLE{% endblock %}
{% block body_header %}{{ super() }}<nav></nav>{% endblock %}
{% block body_footer %}<nav></nav>{{ super() }}{% endblock %}
{% block input_group %}{% set tags = cell.metadata.get("tags", []) %}
{% if "parameters" in tags %}<div class="jp-RenderedHTMLCommon used">{{ resources.origin }}</div>
<details><summary>Show every parameter, with its default</summary>{{ super() }}</details>
{% elif cell.metadata.get("jupyter", {}).source_hidden %}
<details><summary>Show the code</summary>{{ super() }}</details>
{% elif "injected-parameters" not in tags %}{{ super() }}{% endif %}
{% endblock %}
{% block data_png %}{% set image = output.metadata.get("image/png", {}) %}
{% set words = image.get("alt", "A figure") | e %}
<div class="wide"><img src="data:image/png;base64,{{ output.data["image/png"] | e }}"
alt="{{ words }}" width="{{ image.width | e }}">
<figcaption aria-hidden="true">{{ words }}</figcaption></div>{% endblock %}
""".replace("STYLE", STYLE)
PLAIN = """<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">{style}
<main style="max-width: 62rem; padding: 1rem; line-height: 1.5">{body}</main></html>"""
INDEX = """<h1>Two agents on an aging machine</h1><h2>The study</h2>
<p>Notebooks 1 to 7 reproduce a 2015 scheduling paper, and go beyond it. Read them in order.</p>
{study}
<h2>Tutorials</h2><p>The notebooks from 8 on show how to do work of your own.</p>
{tutorials}
<h2>The manual</h2><ul>
<li><a href="paper.html">The paper</a>: what it states, and how it is read here
<li><a href="experiments.html">Experiments</a>: parameters, your own solver, and the output files
<li><a href="job-files.html">Job files</a>: scheduling jobs of your own
<li><a href="models.html">Other curves and other problems</a>: variants of the model
<li><a href="own-paper.html">A paper of your own</a>: your rules, bounds and operators
<li><a href="reference.html">Reference</a>: the methods and the command line
<li><a href="exact-solver.html">The exact method</a>: how it proves an optimum
<li><a href="benchmarks.html">Benchmarks</a>: speed and memory, beside other solvers
<li><a href="api/agesched.html">API reference</a>: every public function and class</ul>"""


class _Entry(NamedTuple):
    """A notebook as the index shows it. Each field but the first two is HTML."""

    file_name: str
    plain_title: str
    page: str
    title: str
    question: str
    origin: str


def write_page(path: Path, folder: Path) -> None:
    """Write a notebook's page. `write_index` links it to the others.

    Parameters
    ----------
    path
        The executed notebook.
    folder
        That of the pages.
    """
    notebook = nbformat.read(path, as_version=4)
    entry = _entry(path)
    notebook.metadata.title = entry.plain_title
    page, _ = _EXPORTER.from_notebook_node(notebook, {"origin": entry.origin})
    atomic.write_text(folder / f"{path.stem}.html", page)


def write_index(notebooks: Path, folder: Path) -> None:
    """Write the index, and link each notebook's page to it and to its neighbours.

    Parameters
    ----------
    notebooks
        The folder of the executed notebooks. They may come from several runs.
    folder
        That of the pages.
    """
    executed = sorted(notebooks.glob(bundle.NOTEBOOKS))
    entries = [_entry(each) for each in executed if (folder / f"{each.stem}.html").exists()]
    _link_neighbours(entries, folder)

    study = tutorials = ""
    for *_, page, title, question, origin in entries:
        item = f'<p><a href="{page}"><b>{title}</b></a><br>{question}</p><small>{origin}</small>\n'
        if page < FIRST_TUTORIAL:
            study += item
        else:
            tutorials += item
    body = INDEX.format(study=study, tutorials=tutorials)
    atomic.write_text(folder / "index.html", PLAIN.format(title="agesched", style=STYLE, body=body))


def write_docs(folder: Path) -> None:
    """Write a page for each file of ``docs``.

    Parameters
    ----------
    folder
        That of the pages.
    """
    for path in bundle.ROOT.glob("docs/*.md"):
        text = path.read_text("utf-8")
        heading, _, _ = text.partition("\n")
        body = _rendered(f"[All notebooks](index.html)\n\n{text}", anchor_link_text=" ")
        page = PLAIN.format(title=heading.lstrip("# "), style=STYLE, body=body)
        atomic.write_text(folder / f"{path.stem}.html", page)


def _link_neighbours(entries: list[_Entry], folder: Path) -> None:
    """Fill the bars at the top and the bottom of each page."""
    bars = dict.fromkeys(entries, '<a href="index.html">All notebooks</a>')
    for earlier, later in pairwise(entries):
        bars[earlier] += f'<a href="{later.page}">{later.title} →</a>'
        bars[later] = f'<a href="{earlier.page}">← {earlier.title}</a>{bars[later]}'
    for entry, bar in bars.items():
        page = folder / entry.file_name
        between_bars = re.split("<nav>.*?</nav>", page.read_text("utf-8"))
        atomic.write_text(page, f"<nav>{bar}</nav>".join(between_bars))


def _entry(path: Path) -> _Entry:
    """The title is the first cell's heading, and the question is the line after it."""
    notebook = nbformat.read(path, as_version=4)
    opening = notebook.cells[0].source if notebook.cells else ""
    heading = re.match(r"# (.+)\s*\*?([^*\n]*)", opening)
    title, question = heading.groups() if heading else (path.stem, "")
    run = notebook.metadata.papermill
    parameters = described(run.parameters, run.get("is_quick"))
    file_name = f"{path.stem}.html"
    return _Entry(
        file_name=file_name,
        plain_title=title,
        page=html.escape(file_name),
        title=html.escape(title),
        question=html.escape(question),
        origin=_rendered(f"`{path.name}` ran with {parameters}."),
    )


class _Exporter(HTMLExporter):
    @pass_context
    def markdown2html(self, context: Context, source: str) -> str:
        cell = context.get("cell", {})
        return _rendered(source, attachments=cell.get("attachments", {}))


_EXPORTER = _Exporter(  # one for all pages, since it compiles its templates
    extra_loaders=[DictLoader({"page": TEMPLATE})],
    template_file="page",
    exclude_input_prompt=True,
    exclude_output_prompt=True,
)


def _rendered(markdown: str, **options: Any) -> str:
    renderer = _MathMLRenderer(escape=False, **options)
    return MarkdownWithMath(renderer=renderer).render(markdown)


class _MathMLRenderer(IPythonRenderer):
    """Browsers draw MathML themselves. MathJax would have to be fetched."""

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return f'<span class="wide">{_mathml(body, "block")}</span>'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        """A link to a notebook or to a file of the docs leads to its page."""
        page = re.sub(r"^(?:\.\./(?:docs|notebooks)/)?([\w-]+)\.(ipynb|md)\b", r"\1.html", url)
        return super().link(text, page, title)

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        """With GitHub's anchor, which the docs' links use, and Jupyter's."""
        words = re.sub(r"<.*?>|&\w+;|[^\w -]", "", text)  # without tags, entities and punctuation
        anchor = words.lower().replace(" ", "-")
        return f'<span id="{anchor}"></span>{super().heading(text, level, **attrs)}'


def _mathml(latex: str, display: str) -> str:
    try:
        return convert(latex, display=display).replace(PRIME, LEGIBLE_PRIME)
    except Exception:  # the converter's errors share no base class; a formula is no reason to stop
        return f"<code>{html.escape(latex)}</code>"
