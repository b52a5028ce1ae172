"""The ranker and its peers, each fitted on one fold with one thread and timed.

If EPX_RESULTS names a folder, each result is kept there. Empty it when the code changes.
"""

import os
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import catboost
import joblib
import lightgbm
import multiprocess
import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedGroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import QuantileTransformer, StandardScaler
from threadpoolctl import threadpool_limits

from epx_nb import EPXClassifier, EPXRanker
from epx_nb._columns.interface import FILLED, WITH_MISSING, Needs
from epx_nb._evaluation.peers import BOOSTING, Encoded
from epx_nb.chemistry import describe_molecules
from epx_nb.metrics import average_precision
from epx_nb.preprocessing import standardise_within_blocks
from tools.benchmark_data import Fold, load


def _matrices(fold: Fold, needs: Needs, view: str = "raw") -> list[np.ndarray]:
    """The training and the test rows, as the package's own encoder gives them to a peer."""
    encoded, train, test = Encoded(None, needs), fold.part(False), fold.part(True)
    raw = [encoded.fit_matrix(*train), encoded.encode(test[0])]
    if view == "raw":
        return raw
    within = list(map(standardise_within_blocks, raw, (train[2], test[2])))
    return within if view == "within" else list(map(np.hstack, zip(raw, within, strict=True)))


def _ridge(fold: Fold, seed: int) -> np.ndarray:
    (X, new), (_, y, groups) = _matrices(fold, FILLED), fold.part(False)
    solver = "newton-cholesky" if X.shape[1] < 200 else "lbfgs"
    model = make_pipeline(StandardScaler(), LogisticRegression(solver=solver))
    grid = {"logisticregression__C": [1e-4, 1e-3, 0.01, 0.1, 1, 100]}
    cv = 3 if groups is None else StratifiedGroupKFold(3)
    search = GridSearchCV(model, grid, scoring="average_precision", cv=cv)
    return search.fit(X, y, groups=groups).decision_function(new)


def _epx_eom(fold: Fold, seed: int, view: str = "raw") -> np.ndarray:
    if view == "raw":
        X, new = fold.part(False)[0], fold.part(True)[0]
    else:
        X, new = _matrices(fold, FILLED, view)
    model = EPXClassifier(initial_groups=40 if X.shape[1] > 150 else None, random_state=seed)
    return model.fit(X, *fold.part(False)[1:]).predict_proba(new)[:, 1]


def _lightgbm(fold: Fold, seed: int, view: str = "raw") -> np.ndarray:
    X, new = _matrices(fold, WITH_MISSING, view)
    model = lightgbm.LGBMClassifier(**BOOSTING, n_jobs=1, random_state=seed)
    return model.fit(X, fold.part(False)[1]).predict(new, raw_score=True)


def _lambdamart(fold: Fold, seed: int) -> np.ndarray:
    (X, new), (_, y, groups) = _matrices(fold, WITH_MISSING), fold.part(False)
    order, sizes = np.argsort(groups, kind="stable"), np.unique(groups, return_counts=True)[1]
    model = lightgbm.LGBMRanker(**BOOSTING, n_jobs=1, random_state=seed)
    return model.fit(X[order], y[order], group=sizes).predict(new)


def _catboost(fold: Fold, seed: int, ranking: bool = False) -> np.ndarray:
    (X, y, groups), new = fold.part(False), fold.part(True)[0]
    if "smiles" in X:
        X, new = map(pd.DataFrame, _matrices(fold, WITH_MISSING))
    text = list(X.select_dtypes(exclude="number"))  # CatBoost encodes these in its own way
    X, new = (
        t.assign(**{name: t[name].map(str).astype(object).fillna("") for name in text})
        for t in (X, new)
    )
    options = {"cat_features": text, "random_seed": seed, "thread_count": 1, "verbose": 0}
    options["allow_writing_files"] = False
    if not ranking:
        model = catboost.CatBoostClassifier(**options).fit(X, y)
        return model.predict(new, prediction_type="RawFormulaVal")
    order = np.argsort(groups, kind="stable")
    model = catboost.CatBoostRanker(loss_function="YetiRank", **options)
    return model.fit(X.iloc[order], y[order], group_id=groups[order]).predict(new)


def _forest(fold: Fold, seed: int) -> np.ndarray:
    X, new = _matrices(fold, WITH_MISSING)
    size = 40_000 if len(X) > 40_000 else None
    model = RandomForestClassifier(300, min_samples_leaf=2, max_samples=size, random_state=seed)
    return model.fit(X, fold.part(False)[1]).predict_proba(new)[:, 1]


def _extra_trees(fold: Fold, seed: int) -> np.ndarray:
    X, new = _matrices(fold, FILLED)
    model = ExtraTreesClassifier(300, random_state=seed)
    return model.fit(X, fold.part(False)[1]).predict_proba(new)[:, 1]


def _normal_ridge(fold: Fold, seed: int) -> np.ndarray:
    X, new = _matrices(fold, FILLED)
    normal = QuantileTransformer(
        n_quantiles=min(len(X), 1000), output_distribution="normal", random_state=seed
    )
    model = make_pipeline(normal, StandardScaler(), LogisticRegression(C=0.05, max_iter=500))
    return model.fit(X, fold.part(False)[1]).decision_function(new)


def _best_column(fold: Fold, seed: int) -> np.ndarray:
    """The column, or its negative, with the highest APR on the training rows."""
    (X, new), (_, y, groups) = _matrices(fold, FILLED), fold.part(False)
    apr = [average_precision(y, column, groups) for column in np.hstack([X, -X]).T]
    return np.hstack([new, -new])[:, np.argmax(apr)]


def _ranker(fold: Fold, seed: int) -> pd.DataFrame:
    """The scores, the probabilities, and each member's weighted scores."""
    start, (new, _, groups) = time.process_time(), fold.part(True)
    model = EPXRanker(random_state=seed).fit(*fold.part(False))
    members = model.member_scores(new, groups) * model.weights_
    seconds = time.process_time() - start  # like the peers' time, for scoring the rows once
    probability = model.predict_proba(new, groups)[:, 1]
    return members.assign(score=members.sum(axis=1), probability=probability, seconds=seconds)


NEED_BLOCKS = {
    "EPX-EOM, within": partial(_epx_eom, view="within"),
    "LightGBM, both": partial(_lightgbm, view="both"),
    "LambdaMART": _lambdamart,
    "YetiRank": partial(_catboost, ranking=True),
}
METHODS: dict[str, Callable[[Fold, int], Any]] = {
    "Ridge": _ridge,
    "Random forest": _forest,
    "LightGBM": _lightgbm,
    "CatBoost": _catboost,
    "EPX-EOM": _epx_eom,
    **NEED_BLOCKS,
    "EPXRanker": _ranker,
}
CURVE_METHODS: dict[str, Callable[[Fold, int], Any]] = {
    "Best column": _best_column,
    "Ridge on normal scores": _normal_ridge,
    "Extra trees": _extra_trees,
    **{name: METHODS[name] for name in ("LightGBM", "CatBoost", "EPXRanker")},
}


def cached(name: str, compute: Callable[[], Any]) -> Any:
    if "EPX_RESULTS" not in os.environ:
        return compute()
    path = Path(os.environ["EPX_RESULTS"], f"{name}.joblib")
    if not path.exists():
        joblib.dump(compute(), path)
    return joblib.load(path)


def run_fold(method: str, fold: Fold, seed: int = 0) -> pd.DataFrame:
    """A row for each test row: its `score`, its label `y`, and the fit's processor `seconds`."""
    if "smiles" in fold.X:  # the descriptions are kept, so no method's time includes them
        describe_molecules(fold.X["smiles"], n_jobs=1, verbose=False)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        start, result = time.process_time(), (METHODS | CURVE_METHODS)[method](fold, seed)
    frame = result if isinstance(result, pd.DataFrame) else pd.DataFrame({"score": result})
    seconds, (_, y, groups) = frame.get("seconds", time.process_time() - start), fold.part(True)
    return frame.assign(seconds=seconds).reset_index(drop=True).assign(y=y, block=groups)


def _run_numbered(name: str, method: str, k: int) -> pd.DataFrame:
    frame = cached(f"{name}-{method}-{k}", lambda: run_fold(method, load(name)[k]))
    return frame.assign(fold=k, block=k if load(name)[k].groups is None else frame["block"])


def _applies(method: str, fold: Fold) -> bool:
    if "smiles" in fold.X:
        return method in ("Random forest", "LightGBM", "EPXRanker")
    if method.startswith("EPX-EOM") and fold.X.shape[1] > 500:
        return False
    if method == "YetiRank" and len(fold.y) > 100_000:  # over ten minutes a fold
        return False
    return fold.groups is not None or method not in NEED_BLOCKS


def held_out(name: str, methods: list[str] | None = None) -> dict[str, pd.DataFrame]:
    """Each method's results on all folds. Without blocks, each fold is one `block`."""
    if not (folds := load(name)):
        return {}
    usable = [method for method in methods or METHODS if _applies(method, folds[0])]
    tasks = [(name, method, k) for method in usable for k in range(len(folds))]
    with multiprocess.Pool(2) as pool:
        frames = iter(pool.starmap(_run_numbered, tasks, chunksize=1))
    return {m: pd.concat([next(frames) for _ in folds], ignore_index=True) for m in usable}
