"""What the page is told of a result: its tracks, its boxes in some frames, and its doubts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from lift._data import FILLED, Array, Tracks
from lift._io.results.classes import ClassifiedTracks, class_name
from lift._io.sequences.excerpt import tracks_in_whole
from lift._ldp.adjacency import group
from lift._pipeline.run import Run
from lift._render.palette import track_colour
from lift._render.subject import frame_span

_SPANS = 20_000  # on the timeline; with more, the shortest gaps are left out
_CHANGES = 12
_CORES = 4  # whose finished boxes are kept


@dataclass(frozen=True)
class Shown:
    tracks: list[dict[str, Any]]
    questions: list[dict[str, Any]]
    between: Callable[[int, int], Tracks]  # the boxes from one frame to another

    @classmethod
    def of_file(cls, result: ClassifiedTracks) -> Self:
        found, classes = result.tracks, result.by_track() if result.has_classes else {}
        ids, labels = np.unique(found.ids, return_inverse=True)
        tracks = [
            _track(track, spans, result.track_names.get(track), classes.get(track), None)
            for track, spans in zip(
                ids.tolist(), _spans(found.frames, labels).values(), strict=True
            )
        ]
        return cls(
            tracks, [], lambda first, last: found.take(frame_span(found.frames, first, last))
        )

    @classmethod
    def of_run(cls, run: Run) -> Self:
        """Boxes are finished only in the windows that are looked at."""
        correction, sequence, finisher = run.correction, run.context.sequence, run.finisher
        edits, names = correction.edits, finisher.class_names
        frames, labels = correction.draft.frames, correction.labels
        if len(new := edits.drawn[edits.drawn[:, 6] > 0].astype(np.int64)):
            order = np.argsort(frames := np.r_[frames, new[:, 0]], kind="stable")
            frames, labels = frames[order], np.r_[labels, new[:, 1]][order]
        classed = bool(names or finisher.classes.any())
        tracks = [
            _track(
                label + 1,
                spans,
                edits.names.get(label),
                class_name(int(finisher.classes[label]), names) if classed else None,
                edits.locked.get(label),
            )
            for label, spans in _spans(frames + sequence.skipped, labels).items()
        ]
        cores = [
            run.time_base.frames_of(core).stop + sequence.skipped
            for core in run.recording.plan.cores
        ]

        @lru_cache(maxsize=_CORES)
        def finished(index: int) -> Tracks:
            (part,) = finisher.parts(True, range(index, index + 1))
            part.tracks.rows[:] = np.where(part.added, FILLED, 0)
            return tracks_in_whole(part.tracks, sequence)

        def between(first: int, last: int) -> Tracks:
            low, high = np.searchsorted(cores, [first, last], "right").clip(0, len(cores) - 1)
            parts = map(finished, range(low, high + 1))
            return Tracks.concatenate([p.take(frame_span(p.frames, first, last)) for p in parts])

        return cls(tracks, _questions(run), between)

    def boxes(self, first: int, last: int) -> list[list[Any]]:
        """Rows of frame, id, x, y, width, height, and 1 if filled in."""
        found = self.between(first, last)
        columns = found.frames, found.ids, *found.boxes.T.round(2), 1 * (found.rows == FILLED)
        return list(map(list, zip(*(column.tolist() for column in columns), strict=True)))


def changes(before: Run, after: Run) -> list[dict[str, int]]:
    """The largest runs of boxes that have gone from one track to another. The id 0 is none."""
    old, new = before.correction.labels, after.correction.labels
    rows = np.flatnonzero(old != new)
    pairs = ((old[rows].astype(np.int64) + 1) << 32) + new[rows] + 1
    keys, firsts, counts = np.unique(pairs, return_index=True, return_counts=True)
    frames = after.correction.draft.frames[rows[firsts]] + after.context.sequence.skipped
    return [
        {
            "from": int(keys[at] >> 32),
            "to": int(keys[at] % 2**32),
            "frame": int(frames[at]),
            "boxes": int(counts[at]),
        }
        for at in np.argsort(-counts, kind="stable")[:_CHANGES]
    ]


def _track(
    track: int, spans: list[int], name: str | None, kind: str | None, lock: int | None
) -> dict[str, Any]:
    return {
        "id": track,
        "colour": track_colour(track),
        "spans": spans,
        "name": name,
        "class": kind,
        "lock": lock,
    }


def _spans(frames: Array, labels: Array) -> dict[int, list[int]]:
    """By label: the first and the last frame of each time that it is seen. `frames` ascend."""
    bounds, order = group(labels.astype(np.int64) + 1, int(labels.max(initial=-1)) + 2)
    frames, bounds = frames[order[bounds[1] :]], bounds[1:] - bounds[1]
    steps = np.diff(frames)
    gaps = steps[steps > (np.median(steps[:100_000]) if len(steps) else 1)]
    longest = np.sort(gaps)[-_SPANS] if len(gaps) > _SPANS else gaps.min(initial=2**31 - 1) - 1
    starts = np.union1d(bounds, 1 + np.flatnonzero(steps > longest))
    ends = np.column_stack([frames[starts[:-1]], frames[starts[1:] - 1]]).ravel().tolist()
    places = (2 * np.searchsorted(starts, bounds)).tolist()
    return {k: ends[places[k] : places[k + 1]] for k in np.flatnonzero(np.diff(bounds)).tolist()}


def _questions(run: Run) -> list[dict[str, Any]]:
    asked, skipped = run.correction.questions, run.context.sequence.skipped
    found = run.boxes.take(asked.pairs)
    ids = run.correction.labels[asked.pairs] + 1
    columns = (
        ids,
        found.frames + skipped,
        found.boxes,
        asked.linked,
        1 / (1 + np.exp(asked.margins)),
    )
    keys = "tracks", "frames", "boxes", "linked", "doubt"
    return [
        dict(zip(keys, row, strict=True))
        for row in zip(*(c.tolist() for c in columns), strict=True)
    ]
