"""How far counts, speeds and times from tracks are from those that the labels give."""

from collections import Counter
from contextlib import closing
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import supervision as sv

import lift
from lift._data import Array
from scripts.benchmark.bench import Bench, Table
from scripts.benchmark.commands import run_lift
from scripts.benchmark.peers import best_rival
from scripts.benchmark.rivals import clips, scoring
from scripts.benchmark.rivals.cache import Cache
from scripts.benchmark.rivals.space import Trial
from scripts.benchmark.tables import Selection
from scripts.reference_data.clips import Clip

_SETS = {
    "UAVDT-simulated": ("UAVDT-simulated/*",),
    "MOT17-04 (SDP)": ("MOT17-filtered/MOT17-04-SDP",),
}
_SHARES = 0.25, 0.5, 0.75  # of the image's width and height, at which the lines lie
_ANCHORS = {
    "corners": (
        sv.Position.TOP_LEFT,
        sv.Position.TOP_RIGHT,
        sv.Position.BOTTOM_LEFT,
        sv.Position.BOTTOM_RIGHT,
    ),
    "centre": (sv.Position.CENTER,),
    "feet": (sv.Position.BOTTOM_CENTER,),
}
_HELD_FRAMES = 1, 10  # LineZone's `minimum_crossing_threshold`

Counts = Counter[tuple[str, str, str]]
"""By sequence, line and direction."""


def site_table(bench: Bench) -> Table:
    """PETS09, with the site that lies beside it."""
    (sequence,) = bench.sequences(("PETS09/*",))
    with bench.scratch() as out:
        results = sequence / "gt" / "gt.txt", _tracked(bench, sequence, out)
        true, found = (lift.measure(result, sequence / "site.toml") for result in results)
    crossings = [_counts("", tables["crossings"]) for tables in (true, found)]
    figures = {
        "Crossings of nine lines": lambda tables: len(tables["crossings"]),
        "Mean speed, m/s": lambda t: t["tracks"]["distance"].sum() / t["tracks"]["seconds"].sum(),
        "Seconds in the zone": lambda tables: tables["visits"]["seconds"].sum(),
    }
    table = [
        {"Figure": name, "Labels": f"{of(true):.3g}", "lift": f"{of(found):.3g}"}
        | {"Error, %": 100 * float(abs(of(found) / of(true) - 1))}
        for name, of in figures.items()
    ]
    table[0]["Error, %"] = _error(*crossings)
    return table


def counts_table(bench: Bench) -> Table:
    return [{"Set": name} | _counts_row(bench, selection) for name, selection in _SETS.items()]


def _counts_row(bench: Bench, selection: Selection) -> dict:
    rival = best_rival(bench, *selection)
    trial = Trial(rival.tracker, rival.settings, rival.finish)
    true, ours, theirs = Counts(), Counts(), Counts()
    zoned = {setting: Counts() for setting in product(_ANCHORS, _HELD_FRAMES)}
    for sequence in bench.sequences(selection):
        clip = Clip.load(sequence)
        with closing(Cache(bench.out / "rivals.sqlite")) as store:
            tracks = scoring.tracks(clips.Clip.whole(clips.Sequence(sequence, store)), trial)
        rows, site = np.column_stack([tracks.frames, tracks.ids, tracks.boxes]), _site(clip)
        with bench.scratch() as out:
            results = sequence / "gt" / "gt.txt", _tracked(bench, sequence, out), rows
            for counts, result in zip((true, ours, theirs), results, strict=True):
                counts += _counts(clip.name, lift.measure(result, site, clip.fps)["crossings"])
        for setting, counts in zoned.items():
            counts += _line_zone_counts(clip, rows, *setting)
    errors = {setting: _error(true, counts) for setting, counts in zoned.items()}
    best = min(errors, key=errors.__getitem__)
    return {
        "Crossings": true.total(),
        "lift": _error(true, ours),
        "LineZone, default": errors["corners", 1],
        "LineZone at its best": errors[best],
        "Its anchor and frames": f"{best[0]}, {best[1]}",
        "`lift measure` on the rival's tracks": _error(true, theirs),
    }


def _tracked(bench: Bench, sequence: Path, out: Path) -> Path:
    flags = "--model", bench.model(sequence), "--work-dir", bench.out / "work"
    run_lift("track", sequence, "-o", out, *flags)
    return out / f"{sequence.name}.txt"


def _site(clip: Clip) -> dict:
    width, height = clip.size
    lines = {f"x{share}": [[share * width, 0], [share * width, height]] for share in _SHARES}
    lines |= {f"y{share}": [[0, share * height], [width, share * height]] for share in _SHARES}
    return {"lines": lines}


def _counts(sequence: str, crossings: pd.DataFrame) -> Counts:
    return Counts((sequence, *pair) for pair in crossings[["line", "direction"]].to_numpy())


def _line_zone_counts(clip: Clip, rows: Array, anchor: str, held_frames: int) -> Counts:
    """From rows of frame, id and box. It remembers an absent track for the whole clip."""
    zones = {
        name: sv.LineZone(
            *(sv.Point(*end) for end in ends), _ANCHORS[anchor], held_frames, clip.length
        )
        for name, ends in _site(clip)["lines"].items()
    }
    for part in np.split(rows, 1 + np.flatnonzero(np.diff(rows[:, 0]))):
        found = sv.Detections(sv.xywh_to_xyxy(part[:, 2:]), tracker_id=part[:, 1].astype(int))
        for zone in zones.values():
            zone.trigger(found)
    counts = Counts()
    for name, zone in zones.items():
        inwards, outwards = ("right", "left") if name[0] == "x" else ("up", "down")
        counts[clip.name, name, inwards] = zone.in_count
        counts[clip.name, name, outwards] = zone.out_count
    return counts


def _error(true: Counts, found: Counts) -> float:
    """The summed absolute error, in percent of the true crossings."""
    return 100 * ((true - found).total() + (found - true).total()) / true.total()
