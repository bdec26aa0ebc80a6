"""The tables of one sequence, and those that sum them up by interval."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lift._data import Array
from lift._measure.borders import directions
from lift._measure.intervals import Intervals
from lift._measure.measuring import Batch, Measuring

Tables = dict[str, pd.DataFrame]
"""By name. The paths are not among them, since they are as long as the result."""


def measure_tables(
    whole: Measuring, every: float | None, each: Callable[[Batch], None] = lambda _: None
) -> Tables:
    """`each` is given every batch of tracks."""
    intervals, parts = Intervals.of(whole.view, every), []
    for batch in whole.batches():
        visits = batch.visits()
        parts.append((batch.crossings(), visits, batch.track_table(visits)))
        each(batch)
    crossings, visits, tracks = (pd.concat(p, ignore_index=True) for p in zip(*parts, strict=True))
    crossings = crossings.sort_values("frame", kind="stable", ignore_index=True)
    visits = visits.sort_values("first_frame", kind="stable", ignore_index=True)
    tables = {"crossings": crossings, "visits": visits, "tracks": tracks}
    routes = _routes(whole, _classes(whole), tracks, visits)
    return tables | by_interval(whole, intervals, tables) | {"routes": routes}


def by_interval(whole: Measuring, intervals: Intervals, tables: Tables) -> Tables:
    """The counts and the occupancy, from the crossings and the visits."""
    given = whole, intervals, _classes(whole)
    counts = _counts(*given, tables["crossings"], tables["visits"])
    return {"counts": counts, "occupancy": _occupancy(*given, tables["visits"])}


def _classes(whole: Measuring) -> list[str]:
    return sorted(set(whole.classes.values())) or [""]


def _counts(
    whole: Measuring,
    intervals: Intervals,
    classes: list[str],
    crossings: pd.DataFrame,
    visits: pd.DataFrame,
) -> pd.DataFrame:
    site = whole.site
    kinds = [
        (n, "", word)
        for n, line in site.lines.items()
        for word in sorted(directions(line).values())
    ]
    kinds += [("", name, word) for name in site.zones for word in ("in", "out")]
    events = pd.concat(
        [
            crossings.assign(zone=""),
            visits[visits["entered"] > 0].assign(
                line="", direction="in", frame=lambda v: v["first_frame"]
            ),
            visits[visits["left"] > 0].assign(
                line="", direction="out", frame=lambda v: v["last_frame"] + 1
            ),
        ]
    )
    keys = ["line", "zone", "direction", "class"]
    seconds = whole.view.times.seconds(events["frame"].to_numpy(np.int64))
    counted = events[keys].assign(interval=intervals.holding(seconds)).value_counts()
    table = _for_each_interval(
        whole, intervals, pd.DataFrame([(*k, c) for k in kinds for c in classes], columns=keys)
    )
    wanted = pd.MultiIndex.from_frame(table[[*keys, "interval"]])
    return _finished(
        table.assign(count=counted.reindex(wanted, fill_value=0).to_numpy()), intervals
    )


def _occupancy(
    whole: Measuring, intervals: Intervals, classes: list[str], visits: pd.DataFrame
) -> pd.DataFrame:
    kinds = [(zone, kind) for zone in whole.site.zones for kind in classes]
    values = np.zeros((2, len(intervals), len(kinds)))
    edges = whole.view.recorded(intervals.edges)
    for place, (zone, kind) in enumerate(kinds):
        own = visits[(visits["zone"] == zone) & (visits["class"] == kind)]
        starts = (own["first_frame"].to_numpy() - whole.view.first) / whole.view.times.fps
        values[:, :, place] = _present(starts, starts + own["seconds"].to_numpy(), edges)
    table = _for_each_interval(whole, intervals, pd.DataFrame(kinds, columns=["zone", "class"]))
    return _finished(
        table.assign(mean=values[0].ravel(), most=values[1].ravel().astype(int)), intervals
    )


def _present(starts: Array, ends: Array, edges: Array) -> tuple[Array, Array]:
    """The mean and the greatest number of spans that are open, between each two edges."""
    starts, ends, edges = (np.sort(times.round(6)) for times in (starts, ends, edges))
    times = np.unique(np.r_[starts, ends, edges])
    present = np.searchsorted(starts, times, "right") - np.searchsorted(ends, times, "right")
    totals, places = (
        np.r_[0, np.cumsum(present[:-1] * np.diff(times))],
        np.searchsorted(times, edges),
    )
    lengths, most = np.diff(edges), np.maximum.reduceat(present, places)[:-1]
    return np.diff(totals[places]) / np.where(lengths > 0, lengths, np.nan), most * (lengths > 0)


def _routes(
    whole: Measuring, classes: list[str], tracks: pd.DataFrame, visits: pd.DataFrame
) -> pd.DataFrame:
    """From the first zone of each track that made several visits, to its last."""
    travelled = tracks[tracks["id"].isin(visits.loc[visits["id"].duplicated(), "id"])]
    zones, keys = list(whole.site.zones), ["first_zone", "last_zone", "class"]
    wanted = pd.MultiIndex.from_product([zones, zones, classes], names=["from", "to", "class"])
    counts = travelled[keys].value_counts().reindex(wanted, fill_value=0)
    table = wanted.to_frame(index=False).assign(count=counts.to_numpy(np.int64))
    table.insert(0, "sequence", whole.name)
    return table


def _for_each_interval(whole: Measuring, intervals: Intervals, kinds: pd.DataFrame) -> pd.DataFrame:
    starts = {"sequence": whole.name, "start": whole.times(intervals.edges[:-1])}
    return pd.DataFrame(starts | {"interval": np.arange(len(intervals))}).merge(kinds, how="cross")


def _finished(table: pd.DataFrame, intervals: Intervals) -> pd.DataFrame:
    recorded = intervals.recorded[table["interval"].to_numpy(np.int64)]
    return table.drop(columns="interval").assign(recorded_seconds=recorded)
