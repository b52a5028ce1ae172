"""Ensembles of phalanxes across assessment metrics: rank a rare class to the top of a list."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from epx_nb._compat import old_paths as _old_paths  # noqa: F401  (so that old dumps open)

if TYPE_CHECKING:
    from epx_nb._classifier import EPXClassifier
    from epx_nb._diagnostics.findings import DataWarning
    from epx_nb._loading import load_model
    from epx_nb._ranker import EPXRanker

__all__ = ["DataWarning", "EPXClassifier", "EPXRanker", "load_model"]

# Imported at first use, so that `epx --help` does not wait for scikit-learn and numba.
_HOMES = {"DataWarning": "_diagnostics.findings", "EPXClassifier": "_classifier", "EPXRanker": "_ranker", "load_model": "_loading"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
