"""lift against a nearest-neighbour tracker, on one easy scene."""

from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import lift
from lift._data import Array
from scripts.benchmark.easy.scenes import EasyScene

_GATES, _PATIENCES = (0.5, 1, 2, 4, 8), (1, 3, 10)  # in longer sides of a box, and in frames
_NEARLY_PERFECT = 0.002  # identity errors for each box


class Errors(NamedTuple):
    identity: int  # times that an object changes its id, or an id its object
    boxes: int  # objects without a box, and boxes without an object


@dataclass(frozen=True)
class Outcome:
    nearest: Errors
    lift: Errors

    @property
    def matched(self) -> bool:
        """Whether lift makes no more errors of either kind."""
        return self.lift.identity <= self.nearest.identity and self.lift.boxes <= self.nearest.boxes


def contest(scene: EasyScene, config: dict[str, Any] | None = None) -> Outcome | None:
    """None if the scene is not easy after all. The rival gets the settings that suit it best."""
    if scene.seen.empty:
        return None
    rivals = (nearest_neighbour(scene.seen, *values) for values in product(_GATES, _PATIENCES))
    best = min(identity_errors(scene.seen["id"].to_numpy(), ids) for ids in rivals)
    if best > _NEARLY_PERFECT * len(scene.seen):
        return None
    return Outcome(Errors(best, len(scene.truth) - len(scene.seen)), lift_errors(scene, config))


def nearest_neighbour(seen: pd.DataFrame, gate: float, patience: int) -> Array:
    """Ids, by an optimal assignment to where each track was last seen."""
    places, frames = (seen["cx"] + 1j * seen["cy"]).to_numpy(), seen["frame"].to_numpy()
    reach = gate * np.median(np.maximum(seen["w"], seen["h"]))
    ids, last = np.arange(len(seen)), np.empty(0, int)
    for rows in np.split(np.arange(len(seen)), np.flatnonzero(np.diff(frames)) + 1):
        last = last[frames[rows[0]] - frames[last] <= patience]
        distances = np.abs(places[last, None] - places[rows])
        old, new = linear_sum_assignment(np.minimum(distances, reach))
        near = distances[old, new] < reach
        ids[rows[new[near]]] = ids[last[old[near]]]
        last = np.r_[np.delete(last, old[near]), rows]
    return ids


def identity_errors(objects: Array, ids: Array) -> int:
    """Both are in order of time."""
    changes = 0
    for groups, values in ((objects, ids), (ids, objects)):
        order = np.argsort(groups, kind="stable")
        changes += int(((np.diff(groups[order]) == 0) & (np.diff(values[order]) != 0)).sum())
    return changes


def lift_errors(scene: EasyScene, config: dict[str, Any] | None = None) -> Errors:
    """A box is its object's if their centres are within half the longer side."""
    size = {"input.image_size": list(scene.image)} if scene.size_known else {}
    tracks = lift.track(scene.detections, fps=scene.fps, config=size | (config or {}))
    tracks = tracks.assign(object=scene.seen["id"].reindex(tracks["row"]).to_numpy())
    given = tracks.dropna(subset="object")
    owners = tracks.groupby("id")["object"].ffill()
    owners = owners.fillna(tracks.groupby("id")["object"].bfill())
    pairs = tracks.assign(id=owners).merge(scene.truth, on=["frame", "id"], suffixes=("", "_true"))
    apart = np.hypot(*(pairs[p] + pairs[s] / 2 - pairs[f"c{p}"] for p, s in ("xw", "yh")))
    near = apart <= np.maximum(pairs["w_true"], pairs["h_true"]) / 2
    found = len(pairs[near].drop_duplicates(["frame", "id"]))
    switches = identity_errors(given["object"].to_numpy(), given["id"].to_numpy())
    return Errors(switches, len(scene.truth) + len(tracks) - 2 * found)
