"""Write the site's pages and its sidebar to _proc/, from the notebooks and their stored outputs.

`make docs` renders that folder with smalldocs, and `nbdev-docs` with Quarto. No notebook is run.
"""

import base64
import html
import io
import re
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat import NotebookNode
from PIL import Image

from tools import formulas, reference
from tools.notebooks import NBS, find, read, shown_cells

STAGE = Path("_proc")
CHECKS = NBS / "checks"
SCREEN_DPI = 100
FROM_ROOT = ["CONTRIBUTING.md", "CITATION.cff"]
# The title of every folder that has pages, in the order of the sidebar.
SECTIONS = {
    "tutorial": "Tutorial",
    "method": "The method, step by step",
    "paper": "The paper, recomputed",
    "benchmarks": "Speed and ranking quality",
    "reference": "Commands, files and API",
    "source": "The source, explained",
    "source/metrics": "Computing the metrics",
    "source/search": "Scoring subsets of columns",
    "source/solver": "Fast logistic regression",
    "source/parallel": "Running in parallel",
    "source/estimator": "The steps of a fit",
    "source/ranker": "The ranker and its members",
    "source/columns": "Encoding the columns",
    "source/columns/molecules": "Columns of molecules",
    "source/columns/text": "Columns of words",
    "source/tables": "Reading tables",
    "source/diagnostics": "Checking a table for problems",
    "source/evaluation": "Judging and explaining models",
    "source/rounds": "Labelling rows in rounds",
    "source/storage": "Model files and checkpoints",
    "source/compat": "Opening files of earlier releases",
    "source/plots": "Drawing the results",
    "source/report": "The HTML report",
    "source/cli": "The command line",
}
IMPORTS = re.compile(r"(?:(?:import|from) [^(\n]+(?:\([^)]*\))?(?:\n+|\Z))+")
LINK_TO_CHECK = re.compile(r"\[([^\[\]]+)\]\((?:\.\./)*(checks/[^)#]*)[^)]*\)")
HEADING = re.compile(r"# (?P<title>.+)\s*(?:> (?P<description>.+))?")


def with_front_matter(text: str, source: Path) -> str:
    """Turn the opening `# Title` and `> summary` into the page's metadata."""
    heading = HEADING.match(text)
    if heading is None:
        sys.exit(f"{source} must start with a '# Title' line.")
    fields = {key: value for key, value in heading.groupdict().items() if value}
    return f"---\n{yaml.safe_dump(fields, allow_unicode=True)}---\n{text[heading.end() :]}"


def without_links_to_checks(text: str) -> str:
    """The checks are not on the site, so a link to one becomes its text and the file's path."""

    def plain(link: re.Match[str]) -> str:
        if not (path := NBS / link[2]).exists():
            return link[0]  # to be reported as broken
        name = f"`{path.as_posix()}`"
        return name if link[1].strip("`").endswith(path.name) else f"{link[1]} ({name})"

    return LINK_TO_CHECK.sub(plain, text)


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
            cell.source = without_links_to_checks(cell.source)
            for name in FROM_ROOT:  # they are staged beside the index, a level further down
                cell.source = cell.source.replace(f"../{name})", f"{name})")
        elif IMPORTS.fullmatch(cell.source) and "tutorial" not in path.parts:
            cell.source = f"#| code-fold: true\n#| code-summary: Imports\n{cell.source}"
        elif "exports" in marks:
            cell.source = f"#| label: exported-{number}\n{cell.source}"
        for output in cell.get("outputs", []):
            keep_figure_size(output, marks.get("fig-alt", "Figure"))
    return nbformat.writes(notebook)


def contents_of(folder: Path, pages: list[Path]) -> list[Any]:
    """The sidebar's entries for a folder: its own pages by name, and then its sections."""
    own = sorted((page for page in pages if page.parent == folder), key=lambda page: page.stem)
    return [page.as_posix() for page in own] + [
        {"section": title, "contents": contents}
        for name, title in SECTIONS.items()
        if Path(name).parent == folder and (contents := contents_of(Path(name), pages))
    ]


def sidebar(pages: list[Path]) -> list[Any]:
    folders = {folder.as_posix() for page in pages for folder in page.parents[:-1]}
    if untitled := sorted(folders - SECTIONS.keys()):
        sys.exit(f"Give these folders a title in SECTIONS of tools/staging.py: {untitled}")
    sections = contents_of(Path(), [page for page in pages if page.parent != Path()])
    others = [page.name for page in pages if page.parent == Path() and page.stem != "index"]
    return [{"text": "Overview", "href": "index.ipynb"}, *sections, *others]


def empty_stage() -> None:
    """Quarto calls `stage` from inside the folder, so that and its own hidden files must stay."""
    STAGE.mkdir(exist_ok=True)
    for path in STAGE.glob("[!.]*"):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def stage(unsupported: Iterable[str] = ()) -> None:
    """Write the folder. The HTML options in `unsupported` are left out of its _quarto.yml."""
    empty_stage()
    left_out = shutil.ignore_patterns("*.ipynb", ".*", "index_files", CHECKS.name)
    shutil.copytree(NBS, STAGE, ignore=left_out, dirs_exist_ok=True)
    shutil.copy(formulas.FONT, STAGE)
    notebooks = [path for path in find(NBS) if not path.is_relative_to(CHECKS)]
    pages = {path.relative_to(NBS): page_of(path) for path in notebooks} | reference.pages()
    for path in map(Path, FROM_ROOT):
        shutil.copy(path, STAGE)
        if path.suffix == ".md":
            text = path.read_text(encoding="utf-8").replace(f"]({NBS}/", "](")
            pages[path] = with_front_matter(without_links_to_checks(text), path)
    for path, text in pages.items():
        (STAGE / path).parent.mkdir(parents=True, exist_ok=True)
        (STAGE / path).write_text(text, encoding="utf-8")

    config = yaml.safe_load((NBS / "_quarto.yml").read_text(encoding="utf-8"))
    del config["project"]["pre-render"]  # which is this function
    for option in unsupported:
        del config["format"]["html"][option]
    config["website"]["sidebar"]["contents"] = sidebar(list(pages))
    (STAGE / "_quarto.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
