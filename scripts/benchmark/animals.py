"""Laboratory animals, from the reference's own boxes: only the linking is scored."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import lift
from scripts.benchmark.bench import Bench, Table
from scripts.reference_data.clips import Clip
from scripts.reference_data.optional import at_hand

_SET = "Animals-exact"


def animals_table(bench: Bench) -> Table:
    rows = []
    for sequence in bench.sequences(tuple(f"{name}/*" for name in at_hand(bench.data, [_SET]))):
        clip = Clip.load(sequence)
        assert clip.truth is not None
        truth = pd.DataFrame(clip.truth[:, :6], columns=["frame", "id", "x", "y", "w", "h"])
        row = {"Video": clip.name, "Animals": truth["id"].nunique()}
        for name, count in (("With the count", truth["id"].nunique()), ("Without", None)):
            tracks = lift.track(
                sequence, count=count, config={"costs.model": bench.model(sequence)}
            )
            lost = len(truth) - (~tracks["added"]).sum()
            row[name] = f"{agreement(truth, tracks):.1f} / {lost} / {tracks['id'].nunique()}"
        rows.append(row)
    return rows


def agreement(truth: pd.DataFrame, tracks: pd.DataFrame) -> float:
    """The percentage of true boxes that the right track comes within half a longer side of."""
    pairs = truth.merge(tracks, on="frame", suffixes=("", "_found"))
    apart = np.hypot(
        *(
            pairs[p] - pairs[f"{p}_found"] + (pairs[s] - pairs[f"{s}_found"]) / 2
            for p, s in ("xw", "yh")
        )
    )
    near = pairs[apart <= pairs[["w", "h"]].max(axis=1) / 2]
    shared = pd.crosstab(near["id"], near["id_found"]).to_numpy()
    return float(100 * shared[linear_sum_assignment(shared, maximize=True)].sum() / len(truth))
