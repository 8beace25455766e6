"""A table as LaTeX that pdflatex compiles with no package but ``booktabs``."""

import re
import unicodedata
from functools import lru_cache

import pandas as pd
from pylatexenc.latexencode import unicode_to_latex

# What pylatexenc writes for any other character needs a package or a font of its own.
LATIN = " -~¡-ª¬-·¹º¼-ÏÑ-Ýß-ïñ-ýÿ-ăĆ-ďĒ-ėĚ-ĭİ-ňŌ-űŴ-ž"
GREEK = "ΆΈ-ΊΌΎΏΑ-ΡΣ-ώϑϕϖϱϵ"
PUNCTUATION = "‐‒–—―‖‘’“”†‡•…‰′″€℃№™ℓ⁰ⁱ⁴-ⁿ₀-₎"
MATHEMATICS = "←-↙↦⇐-⇕∀∂∃∆-∉∏∑−∓∗∘∙√∝∞∠∣∥∧-∫∼≃≅≈≔≠-≢≤≥≪≫≺≻⊂-⊇⊕-⊙⊤⊥⋅⋮⋯"
NEEDS_A_FONT = re.compile(f"[^{LATIN}{GREEK}{PUNCTUATION}{MATHEMATICS}]")
# At the start of a row, [ and * would belong to the \\ before them. The usual font has no |.
REPLACEMENTS = str.maketrans({"[": "{[}", "*": "{*}", "|": r"\textbar{}"})


def as_tabular(table: pd.DataFrame) -> str:
    """Write a table as a ``tabular``.

    Parameters
    ----------
    table
        Its cells and column titles may be anything. Its index is not written.

    Returns
    -------
    str
        The LaTeX. A character that LaTeX's usual fonts lack stands as its code, as in ``<U+4ED5>``.
    """
    styler = table.style.hide(axis="index").hide(axis="columns", names=True)
    styler.format(_as_latex, na_rep="--")
    styler.format_index(_as_latex, axis="columns")
    return styler.to_latex(hrules=True)


def _as_latex(value: object) -> str:
    if isinstance(value, float):
        digits = ",.0f" if abs(value) >= 1000 else ".4g"
        value = f"{value:{digits}}".replace("inf", "∞")
    return _escaped(str(value))


@lru_cache(maxsize=4096)  # a table of runs repeats its labels thousands of times
def _escaped(text: str) -> str:
    text = unicodedata.normalize("NFC", re.sub(r"\s", " ", text))
    text = NEEDS_A_FONT.sub(lambda match: f"<U+{ord(match[0]):04X}>", text)
    return unicode_to_latex(text).translate(REPLACEMENTS)
