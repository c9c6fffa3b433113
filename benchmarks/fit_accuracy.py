"""Compares the AUC of our cards, optbinning's Scorecard and LightGBM, each with its defaults, on the same folds.

Needs the extra `benchmark`. benchmarks/starter_cards.py credits the data.
"""

import argparse
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from lightgbm import LGBMClassifier
from optbinning import BinningProcess, Scorecard
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import RepeatedStratifiedKFold

from scoring.cards.prediction import Prediction, predict
from scoring.fitting.choices import FitOptions
from scoring.fitting.fit import fit
from streams.ingest.plain_tables import read_table

LEFT_OUT = {"taiwan_cards.csv": ["ID", "SEX", "EDUCATION", "MARRIAGE", "AGE"], "polish_companies.csv": []}


def measure(path: Path, repeats: int) -> dict[str, Any]:
    table, frame = read_table(path), pd.read_csv(path).drop(columns=LEFT_OUT[path.name])
    target = frame.columns[-1]
    bad, aucs, chosen = frame.pop(target).to_numpy(), defaultdict(list), []
    for seen, unseen in RepeatedStratifiedKFold(n_splits=5, n_repeats=repeats, random_state=0).split(frame, bad):
        for name, method in (("creditstream", None), ("creditstream_logistic", "logistic")):
            result = fit(table.take(seen.tolist()), FitOptions(target, exclude=LEFT_OUT[path.name], method=method))  # type: ignore[arg-type]
            scored = predict(result.cards, table.take(unseen.tolist()))
            aucs[name].append(roc_auc_score(bad[unseen], [-p.grade.score for p in scored if isinstance(p, Prediction)]))
            chosen += [] if method else [result.summaries[0].method]
        rivals = {
            "optbinning": Scorecard(BinningProcess(list(frame)), LogisticRegression()),
            "lightgbm": LGBMClassifier(verbose=-1, n_jobs=1),
        }
        for name, rival in rivals.items():
            chances = rival.fit(frame.iloc[seen], bad[seen]).predict_proba(frame.iloc[unseen])[:, 1]
            aucs[name].append(roc_auc_score(bad[unseen], chances))
    mean = {name: float(np.mean(each)) for name, each in aucs.items()}
    return {
        "data": path.name,
        "auc": {name: round(auc, 4) for name, auc in mean.items()},
        "deviation_over_folds": {name: round(float(np.std(each, ddof=1)), 4) for name, each in aucs.items()},
        "gap_closed": round((mean["creditstream"] - mean["optbinning"]) / (mean["lightgbm"] - mean["optbinning"]), 2),
        "methods_chosen": {method: chosen.count(method) for method in sorted(set(chosen))},
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the two files")
    parser.add_argument("--repeats", type=int, default=1, help="of five-fold cross-validation")
    given = parser.parse_args()
    for file in LEFT_OUT:
        print(json.dumps(measure(given.data / file, given.repeats)), flush=True)
