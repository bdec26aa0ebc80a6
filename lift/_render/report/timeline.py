"""The report's data on tracks, counts and switches. Each is bounded, however long the video."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from lift._boxes import areas, intersection
from lift._data import FILLED, Array
from lift._render.palette import track_colour
from lift._render.report.gallery import Gallery
from lift._render.shapes import feet
from lift._render.subject import Subject, frame_span

Entry = dict[str, object]

_STRIP_WIDTH = 5  # in crop heights
_STRIPS_WIDTH = 1200  # of all strips together
_PATH_POINTS = 60_000
_COUNT_POINTS = 600
_SWITCHES = 150
_CLEAR_SECONDS = 1.5


def track_entries(subject: Subject, gallery: Gallery, backdrop: int) -> list[Entry]:
    """Paths are drawn over the frame `backdrop`."""
    tracks, groups = subject.tracks, subject.rows_by_id
    switched = np.zeros(len(tracks), bool)
    switched[subject.switches[:, 1]] = True
    stride = max(1, round(subject.scene.fps / 6), len(tracks) // _PATH_POINTS)
    strip_lengths = _strip_lengths(groups, gallery.aspect)
    return [
        {
            "id": str(track),  # JavaScript would round a long number
            "name": subject.track_names.get(track),
            "class": subject.classes.get(track),
            "colour": track_colour(track),
            "runs": _runs(tracks.frames[rows], tracks.rows[rows] == FILLED),
            "switches": tracks.frames[rows[switched[rows]]].tolist(),
            "path": path_points(subject.boxes_seen_in(backdrop, rows), stride),
            "crops": strip(subject, gallery, rows, strip_lengths.get(track, 0)),
        }
        for track, rows in groups.items()
    ]


def switch_entries(subject: Subject, gallery: Gallery) -> list[Entry]:
    tracks = subject.tracks
    return [
        {
            "frame": int(tracks.frames[after]),
            "before": str(tracks.ids[before]),
            "after": str(tracks.ids[after]),
            "crops": [
                gallery.thumbnail(int(tracks.frames[row]), tracks.boxes[row])
                for row in (_clearest(subject, before, -1), _clearest(subject, after, 1))
            ],
        }
        for before, after in subject.switches[:_SWITCHES]
    ]


def _clearest(subject: Subject, row: int, direction: int) -> int:
    """A box of that track on the same object, a little further out. At a switch it is hidden."""
    tracks, truth, errors = subject.tracks, subject.truth, subject.errors
    assert truth is not None and errors is not None
    ends = tracks.frames[row] + np.array(
        [0, direction * max(_CLEAR_SECONDS * subject.scene.fps, 3)]
    )
    rows = subject.rows_between(int(tracks.ids[row]), *np.sort(ends))[::direction]
    partners = errors.partners[rows]
    rows = rows[(partners >= 0) & (truth.ids[partners] == truth.ids[errors.partners[row]])]

    def clarity(own: int) -> float:
        others = tracks.boxes[frame_span(tracks.frames, *tracks.frames[[own, own]])]
        covered = (
            intersection(tracks.boxes[own], others).sum() / (areas(tracks.boxes[own]) + 1e-9) - 1
        )
        return float(tracks.scores[own].clip(0, 1) - covered - (tracks.rows[own] == FILLED))

    return max(rows[::-1].tolist(), key=clarity)


def counts(subject: Subject) -> Entry:
    """Boxes a frame, averaged over equal stretches of the video."""
    frames, truth, errors = subject.tracks.frames, subject.truth, subject.errors
    series = {"tracked": frames}
    if truth is not None and errors is not None:
        found = frames[errors.partners >= 0]
        series["ground truth"] = np.concatenate([found, truth.frames[errors.missed]])
        series["missed"] = truth.frames[errors.missed]
        series["false"] = frames[errors.false]
    skipped, length = subject.first - 1, subject.scene.length
    edges = np.linspace(skipped, length, min(length - skipped, _COUNT_POINTS) + 1).round() + 0.5
    return {
        "frames": ((edges[:-1] + edges[1:]) / 2).tolist(),
        "series": {
            name: (np.histogram(column, edges)[0] / np.diff(edges)).round(2).tolist()
            for name, column in series.items()
        },
    }


def path_points(boxes: Array, stride: int = 1) -> list[list[int]]:
    """Every `stride`th position, smoothed, and the last."""
    points = uniform_filter1d(feet(boxes), 2 * stride + 1, axis=0, mode="nearest")
    return np.vstack([points[:-1:stride], points[-1:]]).round().astype(int).tolist()


def strip(subject: Subject, gallery: Gallery, rows: Array, count: int) -> list[int]:
    """Up to `count` crops spread over `rows`, of detected boxes if there are any."""
    tracks = subject.tracks
    detected = rows[tracks.rows[rows] != FILLED]
    rows = detected if len(detected) else rows
    chosen = rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).round().astype(int)]
    return [gallery.thumbnail(int(tracks.frames[row]), tracks.boxes[row]) for row in chosen]


def _strip_lengths(groups: dict[int, Array], aspect: float) -> dict[int, int]:
    """Many tracks get shorter strips; of very many, only the longest get one."""
    budget = int(_STRIPS_WIDTH / aspect)
    longest = sorted(groups, key=lambda track: -len(groups[track]))[:budget]
    return dict.fromkeys(longest, min(int(_STRIP_WIDTH / aspect), budget // max(1, len(longest))))


def _runs(frames: Array, filled: Array) -> list[list[int]]:
    """Stretches of consecutive frames: first, last, and 1 if filled in.

    >>> _runs(np.array([1, 2, 3, 7]), np.array([False, False, True, True]))
    [[1, 2, 0], [3, 3, 1], [7, 7, 1]]
    """
    ends = np.flatnonzero((np.diff(frames) != 1) | (filled[1:] != filled[:-1]))
    first, last = np.append(0, ends + 1), np.append(ends, len(frames) - 1)
    return np.column_stack([frames[first], frames[last], filled[first]]).tolist()
