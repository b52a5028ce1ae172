"""Find broken links and anchors, and whatever a page would load from another host.

A link that a reader follows to another host is allowed, and is not tried.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin

# Headings get the anchors that GitHub gives them.
MARKDOWN = MarkdownIt().enable("table").use(anchors_plugin, max_level=6)
ADDRESS_ATTRIBUTES = ("href", "xlink:href", "src", "data", "poster")
CSS_ADDRESS = re.compile(r"""(?:url\(|@import(?=\s*["']))\s*(?:"([^"]*)"|'([^']*)'|([^)\s]*))""")


def check(root: Path, files: list[Path]) -> list[str]:
    """What is wrong with the addresses in these pages and style sheets, which lie under `root`."""
    return [
        f"{path}: {problem}: {address}"
        for path in files
        for address, is_loaded in dict.fromkeys(_addresses(path))
        if (problem := _problem(address, is_loaded, path, root))
    ]


@cache
def _parsed(path: Path) -> BeautifulSoup:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        text = MARKDOWN.render(text)
    return BeautifulSoup(text, "html.parser")


@cache
def _anchors(path: Path) -> set[str]:
    return {str(tag["id"]) for tag in _parsed(path).find_all(id=True)}


def _addresses(path: Path) -> Iterator[tuple[str, bool]]:
    """Each address in a file, and whether a browser loads it without a click."""
    if path.suffix == ".css":
        yield from _addresses_in_css(path.read_text(encoding="utf-8"))
        return
    for tag in _parsed(path.resolve()).find_all():
        for name in ADDRESS_ATTRIBUTES:
            if tag.has_attr(name):
                yield str(tag[name]), tag.name != "a"
        for candidate in re.split(r",\s+", str(tag.get("srcset", ""))):
            yield from ((address, True) for address in candidate.split()[:1])
        yield from _addresses_in_css(tag.text if tag.name == "style" else str(tag.get("style", "")))


def _addresses_in_css(css: str) -> Iterator[tuple[str, bool]]:
    for spellings in CSS_ADDRESS.findall(css):
        yield "".join(spellings), True


def _problem(address: str, is_loaded: bool, source: Path, root: Path) -> str | None:
    url = urlsplit(address)
    if url.scheme or url.netloc:
        return "loads from another host" if is_loaded and url.scheme != "data" else None
    target = (source.parent / unquote(url.path) if url.path else source).resolve()
    if not target.exists() or not target.is_relative_to(root.resolve()):
        return "broken link"
    has_anchors = target.suffix in {".html", ".md", ".svg"}
    if url.fragment and has_anchors and unquote(url.fragment) not in _anchors(target):
        return "broken anchor"
    return None
