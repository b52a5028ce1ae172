"""Build the site in _docs/ from the notebooks and their stored outputs. No notebook is run.

Pages are staged in _proc/ and rendered by smalldocs, which needs nothing beyond Python.
The build fails on a broken link, a bad formula, or anything loaded from another host.
"""

import base64
import html
import io
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat import NotebookNode
from PIL import Image

from tools import formulas, links, reference
from tools.notebooks import NBS, find, read, shown_cells

STAGE = Path("_proc")
SITE = Path("_docs")
SCREEN_DPI = 100
FROM_ROOT = ["CONTRIBUTING.md", "CITATION.cff"]
# Folders' titles, in sidebar order. A folder that is not listed comes last, under its own name.
SECTIONS = {
    "tutorial": "Tutorial",
    "paper": "The paper, recomputed",
    "benchmarks": "Benchmarks",
    "reference": "Reference",
    "api": "The source, explained",
    "checks": "Checks",
    "metrics": "Metrics",
    "fitting": "The steps of a fit",
    "formation": "Formation",
    "engine": "Evaluating subsets",
    "solver": "The solver",
    "parallel": "Running in parallel",
    "ranking": "The ranker's members",
    "columns": "Columns",
    "tables": "Reading tables",
    "storage": "Model files and checkpoints",
    "plots": "Plots",
    "report": "The report",
    "cli": "The command line",
}
IMPORTS = re.compile(r"(?:(?:import|from) [^(\n]+(?:\([^)]*\))?(?:\n+|\Z))+")
HEADING = re.compile(r"# (?P<title>.+)\s*(?:> (?P<description>.+))?")


def with_front_matter(text: str, source: Path) -> str:
    """Turn the opening `# Title` and `> summary` into the page's metadata."""
    heading = HEADING.match(text)
    if heading is None:
        sys.exit(f"{source} must start with a '# Title' line.")
    fields = {key: value for key, value in heading.groupdict().items() if value}
    return f"---\n{yaml.safe_dump(fields, allow_unicode=True)}---\n{text[heading.end() :]}"


def keep_figure_size(output: NotebookNode, description: str) -> None:
    """Show a figure at its size in inches, however many pixels it was stored with."""
    if encoded := output.get("data", {}).get("image/png"):
        with Image.open(io.BytesIO(base64.b64decode(encoded))) as png:
            width = round(png.width * SCREEN_DPI / png.info.get("dpi", [SCREEN_DPI])[0])
        source = f"data:image/png;base64,{encoded.strip()}"
        image = f'<img src="{source}" width="{width}" alt="{html.escape(description)}">'
        output.data = {"text/html": image}


def page_of(path: Path) -> str:
    notebook = read(path)
    notebook.cells = shown_cells(notebook)
    notebook.cells[0].source = with_front_matter(notebook.cells[0].source, path)
    for number, cell in enumerate(notebook.cells):
        marks = cell.pop("marks")
        if cell.cell_type == "markdown":
            for name in FROM_ROOT:  # they are staged beside the index, a level further down
                cell.source = cell.source.replace(f"../{name})", f"{name})")
        elif IMPORTS.fullmatch(cell.source) and "tutorial" not in path.parts:
            cell.source = f"#| code-fold: true\n#| code-summary: Imports\n{cell.source}"
        elif "exports" in marks:
            cell.source = f"#| label: exported-{number}\n{cell.source}"
        for output in cell.get("outputs", []):
            keep_figure_size(output, marks.get("fig-alt", "Figure"))
    return nbformat.writes(notebook)


def files_in(pages: list[Path], folder: Path) -> list[str]:
    own = [page for page in pages if page.parent == folder and page != Path("index.ipynb")]
    own.sort(key=lambda page: (page.stem != "index", page.stem))
    return [page.as_posix() for page in own]


def sections_in(pages: list[Path], folder: Path) -> list[dict[str, Any]]:
    names = {above.name for page in pages for above in page.parents[:-1] if above.parent == folder}
    listed = [name for name in SECTIONS if name in names]
    return [
        {
            "section": SECTIONS.get(name, name.capitalize()),
            "contents": files_in(pages, folder / name) + sections_in(pages, folder / name),
        }
        for name in listed + sorted(names - SECTIONS.keys())
    ]


def sidebar(pages: list[Path]) -> list[Any]:
    home = {"text": "Overview", "href": "index.ipynb"}
    return [home, *sections_in(pages, Path()), *files_in(pages, Path())]


def stage() -> None:
    shutil.rmtree(STAGE, ignore_errors=True)
    shutil.copytree(NBS, STAGE, ignore=shutil.ignore_patterns("*.ipynb", ".*", "index_files"))
    shutil.copy(formulas.FONT, STAGE)
    pages = {path.relative_to(NBS): page_of(path) for path in find(NBS)} | reference.pages()
    for path in map(Path, FROM_ROOT):
        shutil.copy(path, STAGE)
        if path.suffix == ".md":
            text = path.read_text(encoding="utf-8").replace(f"]({NBS}/", "](")
            pages[path] = with_front_matter(text, path)
    for path, text in pages.items():
        (STAGE / path).parent.mkdir(parents=True, exist_ok=True)
        (STAGE / path).write_text(text, encoding="utf-8")

    config = yaml.safe_load((NBS / "_quarto.yml").read_text(encoding="utf-8"))
    config["website"]["sidebar"]["contents"] = sidebar(list(pages))
    (STAGE / "_quarto.yml").write_text(yaml.safe_dump(config), encoding="utf-8")


def build() -> list[str]:
    """Write the site, and return what is wrong with it or with the Markdown files at the root."""
    stage()
    shutil.rmtree(SITE, ignore_errors=True)  # an old page would hide a broken link
    rendered = subprocess.run(["smalldocs", "render", STAGE, "--quiet", "--strict"])
    problems = ["smalldocs reported the problems above."] if rendered.returncode else []
    problems += formulas.convert(SITE)
    served = sorted(path for path in SITE.rglob("*") if path.suffix in {".html", ".css", ".svg"})
    return problems + links.check(SITE, served) + links.check(Path(), sorted(Path().glob("*.md")))


if __name__ == "__main__":
    sys.exit("\n".join(build()) or None)
