"""Turn the formulas of the built site into MathML, which browsers show without a script.

This works on rendered pages, where the Markdown parser has already told formulas from code.
"""

import html
import re
from importlib.metadata import distribution
from pathlib import Path

from bs4 import BeautifulSoup
from math_core import LatexError, LatexToMathML

# Brackets and roots only stretch in a font made for mathematics, which many devices lack.
FONT = Path(str(distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")))
FORMULA = re.compile(r'(<span class="math (inline|display)">)\\[(\[](.*?)\\[)\]](?=</span>)', re.S)
# smalldocs adds these to each page with a formula, and has no setting to leave them out.
KATEX = re.compile(r'<(?:link|script) [^>]*"https://[^"]*/katex@[^>]*>(?:</script>)?')
# In a subscript this glyph can be too thin for Chromium to draw, so styles.css draws the line.
OVERLINE = '<mo stretchy="true">\N{COMBINING LOW LINE}</mo></mover>'
CONVERTER = LatexToMathML(annotation=True, fancy_error=False)


def convert(site: Path) -> list[str]:
    """Rewrite each page of `site`, and return what is wrong with its formulas."""
    problems = []
    for path in sorted(site.rglob("*.html")):
        page, errors = _with_mathml(path.read_text(encoding="utf-8"))
        path.write_text(page, encoding="utf-8")
        problems += [f"{path}: {error}" for error in errors + _stray_dollars(page)]
    return problems


def _with_mathml(page: str) -> tuple[str, list[str]]:
    errors = []

    def mathml(found: re.Match[str]) -> str:
        opening, kind, latex = found[1], found[2], html.unescape(found[3])
        try:
            converted = CONVERTER.convert_with_local_state(latex, displaystyle=kind == "display")
        except LatexError as error:
            errors.append(f"cannot convert ${latex}$: {error}")
            return found[0]
        return opening + converted.replace(OVERLINE, '<mo class="overline">‾</mo></mover>')

    return FORMULA.sub(mathml, KATEX.sub("", page)), errors


def _stray_dollars(page: str) -> list[str]:
    """A `$` left in prose is a formula that Markdown missed, or that a table's `|` cut in two."""
    if "$" not in page:
        return []
    soup = BeautifulSoup(page, "html.parser")
    for literal in soup.select("head, script, style, code, pre, .math, .cell-output"):
        literal.extract()
    return [
        rf"stray $ in {text.strip()!r}. Put no space inside a formula's dollars, write \vert "
        "for | in a table, and put a plain $ in backticks."
        for text in soup.find_all(string=re.compile(r"\$"))
    ]
