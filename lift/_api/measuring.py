"""`lift.measure`."""

import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from lift._errors import LiftError
from lift._io.frames.frame_times import parse_time
from lift._io.results.summary_reader import Summary
from lift._io.site_file import read_site, site_from
from lift._measure.intervals import parse_interval
from lift._measure.tables import measure_tables
from lift._site import Site
from lift._workflows.measuring import Stated, measuring
from lift._workflows.results import result_files


def measure(
    tracks: Any,
    site: str | PathLike[str] | Mapping[str, Any] | None = None,
    fps: float | None = None,
    *,
    every: str | float | None = None,
    start: str | datetime | None = None,
) -> dict[str, pd.DataFrame]:
    """Count crossings and visits, and measure distances and speeds, as `lift measure` does.

    Args:
        tracks: A result file or a folder of them, a DataFrame such as `lift.track` returns, or an
            array whose rows read `frame, id, x, y, w, h[, ...]`.
        site: A site file, or a dict with its tables. Without one, speeds are in pixels.
        fps: Frames a second, in place of what the result says. If nothing does, 30.
        every: The intervals of the counts, such as "15min", or in seconds. By default, one.
        start: The clock time of frame 1, as a `datetime` or in ISO 8601.

    Returns:
        The tables `counts`, `crossings`, `visits`, `occupancy`, `routes`, `tracks` and `paths`.

    Raises:
        LiftError: The tracks or the site are not valid. The message says how to mend them.

    >>> walk = [[frame, 1, 3 * frame, 10, 20, 50] for frame in range(1, 61)]
    >>> tables = measure(walk, {"lines": {"door": [[100, 0], [100, 90]]}}, fps=30)
    >>> tables["crossings"][["direction", "frame", "speed"]].round().values.tolist()
    [['right', 30, 90.0]]
    """
    if isinstance(fps, bool) or not isinstance(fps, Real | None):
        raise LiftError(f"fps is {fps!r:.40}. Give the video's frames a second, as a number.")
    if not isinstance(site, str | PathLike | Mapping | None):
        raise LiftError(f"site is {site!r:.40}. Give the path of a site file, or a dict.")
    drawn = (
        read_site(Path(site)) if isinstance(site, str | PathLike) else site_from(site or {}, "site")
    )
    interval = None if every is None else parse_interval(every)
    stated = Stated(
        None if fps is None else float(fps), None if start is None else parse_time(start, "start")
    )
    if isinstance(tracks, str | PathLike):
        wholes = (measuring(n, f, drawn, stated) for n, f in result_files([Path(tracks)]).items())
    else:
        wholes = (measuring("tracks", *_as_tracked(tracks, drawn, stated)) for _ in range(1))
    parts: dict[str, list[pd.DataFrame]] = {"paths": []}
    for whole in wholes:
        tables = measure_tables(whole, interval, lambda b: parts["paths"].append(b.path_table()))
        for name, table in tables.items():
            parts.setdefault(name, []).append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}


def _as_tracked(tracks: Any, site: Site, stated: Stated) -> tuple[Any, Site, Stated]:
    """A table from `lift.track` knows its recording, its tracks' classes and its added boxes."""
    if not isinstance(tracks, pd.DataFrame) or not (known := tracks.attrs.get("recording")):
        return tracks, site, stated
    summary = Summary.model_validate_json(json.dumps(known))
    frames = tracks["frame"].to_numpy() + summary.frame_shift
    table = tracks[["id", *"xywh"]].assign(frame=frames)
    if tracks.attrs.get("class_names") or tracks["track_class"].any():
        names = tracks.attrs.get("class_names", {})
        table["class"] = [names.get(kind, kind) for kind in tracks["track_class"]]
    if names := tracks.attrs.get("names"):
        summary = summary.model_copy(update={"names": names})
    return table, site, replace(stated, summary=summary, filled=tracks["added"].to_numpy())
