"""The API reference: a Markdown page for each public module, from signatures and docstrings."""

import importlib
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import epx_nb
from tools.notebooks import NBS, directives, find, read

WIDTH = 88
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
TABLES = {"Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"}
FIELD = re.compile(r"^(\S.*)((?:\n+ +.*)*)", re.MULTILINE)
EXAMPLE = re.compile(r"^(>>> .*(?:\n.+)*)", re.MULTILINE)
DOCTEST_FLAG = re.compile(r" *# doctest:.*")
CODE_OR_STRING = re.compile(r'`[^`]*`|("[^"`\n]*")')


def pages() -> dict[Path, str]:
    """Each page's path within the site, and its text."""
    notebooks = {
        f"epx_nb.{marks['default_exp']}": path.relative_to(NBS)
        for path in find(NBS)
        for marks in map(directives, read(path).cells)
        if "default_exp" in marks
    }
    result, described = {}, []
    for module in _public_modules():
        members = [getattr(module, name) for name in getattr(module, "__all__", [])]
        members = [m for m in members if callable(m) and m not in described]
        described += members
        if members:
            summary = (module.__doc__ or "").partition("\n")[0]
            entries = [_entry(member, notebooks) for member in members]
            text = "\n\n".join([f"---\ntitle: {module.__name__}\n---", summary, *entries])
            result[Path("reference", f"{module.__name__}.md")] = text + "\n"
    return result


def _public_modules() -> Iterator[ModuleType]:
    yield epx_nb
    for found in pkgutil.walk_packages(epx_nb.__path__, "epx_nb."):
        if "._" not in found.name:
            yield importlib.import_module(found.name)


def _entry(member: Any, notebooks: dict[str, Path]) -> str:
    parts = [f"## {member.__name__}", *_described(member.__name__, member)]
    if notebook := notebooks.get(member.__module__):
        parts.append(f"[How it works](../{notebook.as_posix()})")
    if inspect.isclass(member):
        for name, method in _methods(member):
            heading = f"{member.__name__}.{name}".replace("__", r"\_\_")
            parts += [f"### {heading}", *_described(name, method)]
    return "\n\n".join(parts)


def _methods(cls: type) -> Iterator[tuple[str, Any]]:
    """The public methods that the package wrote, in the class or in any of its bases."""
    for name, method in inspect.getmembers(cls, inspect.isroutine):
        is_public = name == "__call__" or not name.startswith("_")
        if is_public and getattr(method, "__module__", "").startswith("epx_nb") and method.__doc__:
            yield name, method


def _described(name: str, member: Any) -> list[str]:
    return [f"```python\n{_signature(name, member)}\n```", _markdown(inspect.getdoc(member) or "")]


def _markdown(docstring: str) -> str:
    """A numpydoc docstring, with its lists of names as tables and its examples as code."""
    opening, *sections = SECTION.split(docstring)
    parts = [_prose(opening)]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title in TABLES:
            parts.append(_table(title, body))
        else:
            parts += [f"**{title}**", _text_with_examples(body)]
    return "\n\n".join(parts)


def _prose(text: str) -> str:
    """Mark quoted strings as code, so that their quotes stay straight."""
    return CODE_OR_STRING.sub(lambda found: f"`{found[1]}`" if found[1] else found[0], text)


def _text_with_examples(text: str) -> str:
    pieces = EXAMPLE.split(text)
    pieces[::2] = map(_prose, pieces[::2])
    pieces[1::2] = (f"```pycon\n{DOCTEST_FLAG.sub('', code)}\n```" for code in pieces[1::2])
    return "\n\n".join(pieces)


def _table(title: str, body: str) -> str:
    """Each `name : type` and its indented description. Unindented sentences follow the table."""
    rows, remarks = [], []
    for line, indented in FIELD.findall(body):
        name, _, kind = line.partition(" : ")
        if not kind and not indented:
            remarks.append(line)
            continue
        if not kind and title in {"Returns", "Yields"}:  # a result may have a type and no name
            name, kind = "", name
        rows.append([name and f"`{name}`", _prose(kind), _prose(" ".join(indented.split()))])
    cells = [[title, "Type", "Meaning"], ["---"] * 3, *rows]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in cells]
    table = ["::: {.fields}", *lines, ":::"] if rows else [f"**{title}**"]
    return "\n".join([*table, "", _prose("\n".join(remarks))])


def _signature(name: str, member: Any) -> str:
    """The call with its defaults. Annotations are left to the source, where they are readable."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(member).parameters.values()
        if parameter.name != "self"
    ]
    return textwrap.fill(
        f"{name}{inspect.Signature(parameters)}",
        WIDTH,
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
