"""Check that every release's names, arguments, defaults, flags and fitted attributes still hold.

An interface is a set of facts, such as `epx fit --seed: default 0`. Those of each release are
committed, so the check needs no git history. They are read from the imported package, as a user's
program finds them, since a comparison of sources sees neither flags nor fitted attributes.
"""

import argparse
import dataclasses
import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

import epx_nb
from epx_nb import cli
from epx_nb.datasets import make_blocks

STORED = Path(__file__).parents[1] / "nbs" / "checks" / "stored"
FILE_NAME = "interface.txt"

Fact = tuple[str, str]  # a subject, and what is true of it
EXISTS, ANY_VALUE, CHOICE, REQUIRES = "exists", "takes any value", "takes the choice", "requires"
VALUE_COUNTS = {None: [1], "?": [0, 1], "+": [1, "many"], "*": [0, 1, "many"]}


# Defaults that have changed so that a call which was refused now works. No result changes.
WIDENED = {
    ("epx_nb.io.read_table(allow_missing)", "default False"): "default True",
}


def _is_ours(thing: Any) -> bool:
    return getattr(thing, "__module__", "").partition(".")[0] == "epx_nb"


def _public_attributes(thing: Any) -> list[str]:
    return [name for name in dir(thing) if not name.startswith("_") and hasattr(thing, name)]


def _signature_facts(subject: str, function: Callable[..., Any]) -> Iterator[Fact]:
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters, start=1):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield subject, f"takes {parameter.kind.description} arguments"
            continue
        argument = f"{subject}({parameter.name})"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield argument, f"position {position}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield argument, "by keyword"
        if parameter.default is parameter.empty:
            yield subject, f"{REQUIRES} {parameter.name}"
        else:
            yield argument, f"default {parameter.default!r}"


def _object_facts(subject: str, thing: Any) -> Iterator[Fact]:
    yield subject, EXISTS
    if isinstance(thing, property):
        yield subject, "is a property"
    elif callable(thing) and _is_ours(thing):  # scikit-learn's own signatures vary by its version
        yield from _signature_facts(subject, thing)
    if inspect.isclass(thing):
        for name in _public_attributes(thing):
            yield from _object_facts(f"{subject}.{name}", getattr(thing, name))
        if inspect.isfunction(thing.__call__):
            yield from _object_facts(f"{subject}.__call__", thing.__call__)
        if dataclasses.is_dataclass(thing):
            yield from ((f"{subject}.{field.name}", EXISTS) for field in dataclasses.fields(thing))


def name_facts() -> set[Fact]:
    """The public modules, the names in their `__all__`, and each one's members and arguments."""
    modules = [found.name for found in pkgutil.walk_packages(epx_nb.__path__, "epx_nb.")]
    facts = set()
    for module in map(import_module, ["epx_nb", *(name for name in modules if "._" not in name)]):
        facts.add((module.__name__, EXISTS))
        for name in getattr(module, "__all__", []):
            if hasattr(module, name):
                facts.update(_object_facts(f"{module.__name__}.{name}", getattr(module, name)))
    return facts


def _option_facts(command: str, name: str, action: argparse.Action) -> Iterator[Fact]:
    subject = f"{command} {name}"
    yield subject, f"action {type(action).__name__.strip('_')}"
    for count in VALUE_COUNTS.get(action.nargs, [action.nargs]):
        yield subject, f"number of values {count}"
    if action.choices is not None:
        yield from ((subject, f"{CHOICE} {choice!r}") for choice in action.choices)
    elif action.nargs != 0:
        yield subject, ANY_VALUE
    if action.required:
        yield command, f"{REQUIRES} {name}"
    elif action.default is not argparse.SUPPRESS:
        yield subject, f"default {action.default!r}"


def _command_facts(command: str, parser: argparse.ArgumentParser) -> Iterator[Fact]:
    yield command, EXISTS
    position = 0
    for action in parser._actions:  # argparse has no public way to list them
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _command_facts(f"{command} {name}", subparser)
        elif action.option_strings:
            for flag in action.option_strings:
                yield from _option_facts(command, flag, action)
        else:
            position += 1
            name = f"argument {position} ({action.metavar or action.dest})"
            yield from _option_facts(command, name, action)


def flag_facts() -> set[Fact]:
    """The commands of `epx`, with their flags and positional arguments."""
    return set(_command_facts("epx", cli._parser()))


def _value_facts(subject: str, value: Any) -> Iterator[Fact]:
    yield subject, EXISTS
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            if isinstance(item, list) or _is_ours(type(item)):
                yield from _value_facts(f"{subject}[]", item)
    elif isinstance(value, pd.DataFrame):
        if not subject.endswith(".oof_scores_"):  # its columns are the members, which may vary
            yield from ((subject, f"has the column {column!r}") for column in value.columns)
    elif _is_ours(type(value)):
        for name in _public_attributes(value):
            if not callable(part := getattr(value, name)):
                yield from _value_facts(f"{subject}.{name}", part)


def fitted_facts() -> set[Fact]:
    """The attributes of each estimator after a fit, and the columns of its tables."""
    data = make_blocks(4, 30, n_noise=1, random_state=0)
    X, facts = pd.DataFrame(data.data, columns=data.feature_names), set()
    for name in "EPXClassifier", "EPXRanker":
        model = getattr(epx_nb, name)(cv=2, random_state=0).fit(X, data.target, data.groups)
        facts.update(_value_facts(f"fitted {name}", model))
        facts.update(_value_facts(f"fitted {name}.summary()", model.summary()))
    return facts


def current_facts() -> set[Fact]:
    return name_facts() | flag_facts() | fitted_facts()


def read_facts(path: Path) -> set[Fact]:
    lines = path.read_text(encoding="utf-8").splitlines()
    return {(subject, claim) for subject, _, claim in (line.partition(": ") for line in lines)}


def breaks(released: set[Fact], current: set[Fact]) -> list[str]:
    """What a program written against `released` may trip on. Additions are not among it."""
    lost = [
        f"{subject}: no longer holds: {claim}"
        for subject, claim in released - current
        if not claim.startswith(REQUIRES)
        and (subject, WIDENED.get((subject, claim))) not in current
        and not (claim.startswith(CHOICE) and (subject, ANY_VALUE) in current)
    ]
    demanded = [
        f"{subject}: now {claim}"
        for subject, claim in current - released
        if claim.startswith(REQUIRES) and (subject, EXISTS) in released
    ]
    return sorted(lost + demanded)


def record(path: Path) -> None:
    if path.exists():
        sys.exit(f"{path} exists, and a release's record is never made again.")
    text = "".join(f"{subject}: {claim}\n" for subject, claim in sorted(current_facts()))
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")


def check(paths: Sequence[Path]) -> None:
    if not paths:
        sys.exit("No release is recorded.")
    current = current_facts()
    found = [
        f"{path.parent.name}: {problem}"
        for path in paths
        for problem in breaks(read_facts(path), current)
    ]
    if found:
        sys.exit("\n".join(found))
    print(f"The interface of {', '.join(path.parent.name for path in paths)} is kept.")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", metavar="COMMIT", help="record the package as this release")
    if commit := parser.parse_args(argv).record:
        record(STORED / commit / FILE_NAME)
    else:
        check(sorted(STORED.glob(f"*/{FILE_NAME}")))


if __name__ == "__main__":
    main()
