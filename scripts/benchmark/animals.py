"""Laboratory animals, from the reference's own boxes: only the linking is scored."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import lift
from scripts.benchmark.bench import Bench, Table
from scripts.reference_data.clips import Clip
from scripts.reference_data.optional import at_hand

_SET, _TRAININGS = "Animals-exact", 3


def animals_table(bench: Bench) -> Table:
    rows = []
    for sequence in bench.sequences(tuple(f"{name}/*" for name in at_hand(bench.data, [_SET]))):
        clip = Clip.load(sequence)
        assert clip.truth is not None
        truth = pd.DataFrame(clip.truth[:, :6], columns=["frame", "id", "x", "y", "w", "h"])
        count = truth["id"].nunique()
        row = {"Video": clip.name, "Animals": count}
        for name, given in (("With the count", count), ("Without", None)):
            models = (replace(bench, seed=seed).model(sequence) for seed in range(_TRAININGS))
            runs = [lift.track(sequence, count=given, config={"costs.model": m}) for m in models]
            row[name] = ", ".join(f"{agreement(truth, tracks):.1f}" for tracks in runs)
            row[f"{name}: most boxes lost"] = max(
                len(truth) - int((~t["added"]).sum()) for t in runs
            )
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
