"""The tables and peers of the benchmark on text. As a script, it measures one fit."""

import inspect
import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline

from epx_nb import EPXRanker
from tools.benchmark_data import folder

# From a training table and a test table, each with `label` and perhaps `block`, to test scores.
Method = Callable[[pd.DataFrame, pd.DataFrame], np.ndarray]


def table(name: str) -> pd.DataFrame:
    return docstrings() if name == "docstrings" else pd.read_csv(folder() / f"{name}.csv.gz")


def docstrings() -> pd.DataFrame:
    """A function's summary line, with its own description and nine others from its module."""
    rng, blocks = np.random.default_rng(0), []
    for name in "stats", "signal", "linalg", "ndimage", "optimize":
        module, found = import_module(f"scipy.{name}"), {}
        for function in filter(inspect.isfunction, (getattr(module, n) for n in module.__all__)):
            summary, _, rest = (inspect.getdoc(function) or "").partition("\n\n")
            if len(description := rest.partition("Parameters\n")[0].strip()) > 60:
                found[summary] = description
        summaries, descriptions = list(found), list(found.values())
        for i, summary in enumerate(summaries):
            others = rng.choice(np.delete(np.arange(len(found)), i), 9, replace=False)
            texts = [descriptions[j] for j in (i, *others)]
            blocks.append(pd.DataFrame({"query": summary, "text": texts, "label": [1] + [0] * 9}))
    return pd.concat([b.assign(block=k) for k, b in enumerate(blocks)], ignore_index=True)


def features(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop(columns=["label", "block"], errors="ignore")


def ranker(train: pd.DataFrame, test: pd.DataFrame, text: Any = None) -> np.ndarray:
    model = EPXRanker(random_state=0)
    model.text = text
    model.fit(features(train), train["label"], train.get("block"))
    return model.predict(features(test), test.get("block"))


def _joined(rows: pd.DataFrame) -> pd.Series:
    return rows["title"].fillna("") + " " + rows["abstract"].fillna("")


def _fit_tfidf(train: pd.DataFrame) -> Pipeline:
    words = TfidfVectorizer(ngram_range=(1, 2), min_df=2, sublinear_tf=True)
    regression = LogisticRegression(C=10, class_weight="balanced", max_iter=1000)
    return make_pipeline(words, regression).fit(_joined(train), train["label"])


def tfidf(train: pd.DataFrame, test: pd.DataFrame) -> np.ndarray:
    return _fit_tfidf(train).decision_function(_joined(test))


def catboost(train: pd.DataFrame, test: pd.DataFrame) -> np.ndarray:
    from catboost import CatBoostClassifier

    texts = list(features(train).select_dtypes(exclude="number"))
    X, later = (features(rows).fillna(dict.fromkeys(texts, "")) for rows in (train, test))
    quiet = {"verbose": 0, "allow_writing_files": False, "thread_count": 1, "random_seed": 0}
    model = CatBoostClassifier(iterations=100, text_features=texts, **quiet)
    return model.fit(X, train["label"]).predict_proba(later)[:, 1]


def trigram_cosine(train: pd.DataFrame, test: pd.DataFrame, pair: list[str]) -> np.ndarray:
    trigrams = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3))
    trigrams.fit(pd.concat([train, test])[pair].stack().unique())
    first, second = (trigrams.transform(test[name]) for name in pair)
    return np.asarray(first.multiply(second).sum(axis=1)).ravel()


def many_abstracts(n_rows: int) -> pd.DataFrame:
    """Real titles, and abstracts of eleven sentences from their class, with two new words each."""
    real, rng, parts = table("review_nudging"), np.random.default_rng(0), []
    for label, rows in real.groupby("label"):
        n = round(n_rows * len(rows) / len(real))
        sentences = rows["abstract"].dropna().str.split(". ", regex=False).explode().to_numpy()
        new = ["".join(word) for word in rng.choice(list("aeioubcdlmnprst"), (2 * n, 9))]
        pieces = np.c_[rng.choice(sentences, (n, 11)), np.array(new, object).reshape(n, 2)]
        texts = {"title": rng.choice(rows["title"], n), "abstract": map(". ".join, pieces)}
        parts.append(pd.DataFrame(texts).assign(label=label))
    return pd.concat(parts).sample(frac=1, random_state=0, ignore_index=True)


def cost_of_fit(rows: pd.DataFrame, with_peer: bool) -> dict[str, float]:
    EPXRanker(cv=2).fit(features(rows[:300]), np.arange(300) % 10 == 0)  # compiling is not timed
    start = time.process_time()
    model = EPXRanker(random_state=0).fit(features(rows), rows["label"])
    cost = {"seconds": time.process_time() - start}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    cost["peak GB"] = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    with tempfile.TemporaryDirectory() as scratch:
        model.save(path := Path(scratch, "model.json"))
        cost["file MB"] = path.stat().st_size / 1e6
    if with_peer:
        start = time.process_time()
        _fit_tfidf(rows)
        cost["peer's seconds"] = time.process_time() - start
    return cost


if __name__ == "__main__":
    size = sys.argv[1]
    made = many_abstracts(int(size)) if size.isdigit() else table(size)
    print(json.dumps(cost_of_fit(made, with_peer=not size.isdigit())))
