"""The measurements of one sequence. Tracks are taken a batch at a time, which bounds memory."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lift._data import FILLED, Array, Tracks, whole_frames
from lift._io.results.classes import ClassifiedTracks
from lift._measure import borders
from lift._measure.paths import Paths, usual_step
from lift._measure.smoothing import Smoothing
from lift._measure.view import View, usual_point
from lift._site import Site

_BOXES = 500_000  # in a batch
_BAND, _BAND_NOISES = 0.1, 2.5  # on each side of a line: in sides of the box, and in its noise


@dataclass(frozen=True)
class Measuring:
    name: str
    result: ClassifiedTracks
    site: Site
    view: View
    points: bool = False  # the boxes are only marks on points

    @property
    def unit(self) -> str:
        return self.site.ground.unit if self.site.ground else "px"

    @cached_property
    def point(self) -> str:
        tracks = self.result.tracks
        return self.site.point or (
            "centre" if self.points else usual_point(tracks.boxes, tracks.ids)
        )

    @cached_property
    def classes(self) -> dict[int, str]:
        """Each track's; empty if the result has none."""
        return self.result.by_track() if self.result.has_classes else {}

    def batches(self) -> Iterator["Batch"]:
        """At least one, so that an empty result gives empty tables."""
        tracks = self.result.tracks
        order, smoothing = np.argsort(tracks.ids, kind="stable"), None
        step = usual_step(tracks.take(order[:_BOXES]))
        for rows in list(whole_frames(tracks.ids[order], range(len(order)), _BOXES)) or [range(0)]:
            part = tracks.take(order[rows.start : rows.stop])
            paths = Paths.of(part, self.view, self.point, step)
            if smoothing is None:
                smoothing = (
                    Smoothing.fitted(paths, self.view.times.fps / step)
                    if len(rows)
                    else Smoothing(1, 1, 0)
                )
            yield Batch(self, part, paths, smoothing, step)

    def times(self, seconds: Array) -> Any:
        """Clock times if the recording has them, and else the seconds since its start."""
        times = self.view.times
        if times.start is None:
            return seconds.round(6)
        return pd.DatetimeIndex(times.clock(seconds)).tz_localize(times.start.tzinfo)


@dataclass(frozen=True)
class Batch:
    """Some whole tracks, and their rows of each table."""

    whole: Measuring
    tracks: Tracks  # by id and then frame
    raw: Paths
    smoothing: Smoothing
    step: int

    @cached_property
    def paths(self) -> Paths:
        """Smoothed, in pixels."""
        return replace(self.raw, points=self.smoothing.places(self.raw.points, self.raw))

    def crossings(self) -> pd.DataFrame:
        parts = [self._table(np.empty(0, int), line="", direction="", frame=0, speed=0.0)]
        for name, line in self.whole.site.lines.items():
            rows, signs = borders.crossings(self.paths, self._bands, line)
            called = borders.directions(line)
            words = np.where(signs > 0, called[1], called[-1])
            values = {"frame": self.paths.frames[rows], "speed": self._motion[1][rows]}
            parts.append(self._table(rows, line=name, direction=words, **values))
        return self._timed(pd.concat(parts[len(parts) > 1 :], ignore_index=True))

    def visits(self) -> pd.DataFrame:
        """With `entered` and `left`: whether it was seen to cross the zone's edge at each end."""
        zones = self.whole.site.zones.items()
        parts = [
            self._visits(name, borders.within(self.paths, self._bands, z)) for name, z in zones
        ]
        return pd.concat(
            parts or [self._visits("", np.zeros(len(self.paths), bool))], ignore_index=True
        )

    def track_table(self, visits: pd.DataFrame) -> pd.DataFrame:
        paths, speeds, ids = self.paths, self._motion[1], self._ids
        firsts = np.flatnonzero(np.diff(ids, prepend=ids[:1] - 1))
        durations = (
            np.append(np.diff(paths.frames) * paths.goes_on, 0)[: len(ids)]
            / self.whole.view.times.fps
        )
        ways = durations * (speeds + np.roll(speeds, -1)) / 2
        seconds, timed, distance = (
            np.add.reduceat(values, firsts)
            for values in (durations, durations * np.isfinite(ways), np.nan_to_num(ways))
        )
        zones = visits.sort_values("first_frame", kind="stable").groupby("id")["zone"].first()
        last_zones = visits.sort_values("last_frame", kind="stable").groupby("id")["zone"].last()
        return self._table(
            firsts,
            first_frame=paths.frames[firsts],
            last_frame=np.maximum.reduceat(paths.frames, firsts),
            seconds=seconds,
            distance=distance,
            mean_speed=distance / np.where(timed > 0, timed, np.nan),
            top_speed=np.where(timed > 0, np.fmax.reduceat(speeds, firsts), np.nan),
            first_zone=zones.reindex(ids[firsts]).to_numpy(object),
            last_zone=last_zones.reindex(ids[firsts]).to_numpy(object),
            unit=self.whole.unit,
        )

    def path_table(self) -> pd.DataFrame:
        rows, (places, speeds) = np.flatnonzero(self.paths.boxed), self._motion
        x, y = places[rows].T
        values = {"x": x, "y": y, "speed": speeds[rows], "filled": 1 * (self.tracks.rows == FILLED)}
        return self._timed(self._table(rows, frame=self.paths.frames[rows], **values))

    def _visits(self, zone: str, inside: Array) -> pd.DataFrame:
        paths, same_track = self.paths, np.diff(self._ids) == 0
        # Who is there before and after a pause has stayed.
        stays = paths.goes_on | (same_track & (np.diff(paths.frames) <= self.step))
        continues = inside[:-1] & inside[1:] & stays
        firsts = np.flatnonzero(inside & ~np.r_[False, continues][: len(inside)])
        lasts = np.flatnonzero(inside & ~np.r_[continues, False][: len(inside)])
        first, last = paths.frames[firsts], paths.frames[lasts]
        return self._table(
            firsts,
            zone=zone,
            first_frame=first,
            last_frame=last,
            seconds=(last - first + self.step) / self.whole.view.times.fps,
            entered=1 * np.r_[False, paths.goes_on][firsts],
            left=1 * np.r_[paths.goes_on, False][lasts],
        )

    @cached_property
    def _motion(self) -> tuple[Array, Array]:
        """(n, 2) places and (n,) speeds, in the site's unit."""
        raw, ground = self.raw, self.whole.site.ground
        points = ground(raw.points) if ground else raw.points
        speeds = self.smoothing.speeds(points, raw) * self.whole.view.times.fps / self.step
        return self.smoothing.places(points, raw), speeds

    @cached_property
    def _bands(self) -> Array:
        return self.raw.sides * max(_BAND, _BAND_NOISES * self.smoothing.noise)

    @cached_property
    def _ids(self) -> Array:
        return self.tracks.ids[self.raw.rows]

    def _table(self, rows: Array, **columns: Any) -> pd.DataFrame:
        whole, ids = self.whole, self._ids[rows]
        distinct, places = np.unique(ids, return_inverse=True)
        names, classes = (
            np.array([words.get(track, "") for track in distinct.tolist()], object)[places]
            for words in (whole.result.track_names, whole.classes)
        )
        own = {"sequence": whole.name, "id": ids, "name": names, "class": classes}
        return pd.DataFrame(own | columns, index=pd.RangeIndex(len(ids)))

    def _timed(self, table: pd.DataFrame) -> pd.DataFrame:
        seconds = self.whole.view.times.seconds(table["frame"].to_numpy())
        table.insert(list(table).index("frame") + 1, "time", self.whole.times(seconds))
        return table
