"""`lift.track`."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from datetime import datetime
from numbers import Integral, Real
from os import PathLike, fspath
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from lift._api.recording import requested_sequence, with_recording
from lift._data import FILLED, Array, Detections, Tracks
from lift._detect.function import FunctionDetector
from lift._errors import LiftError, explain_missing_library
from lift._io.boxes.header import header_roles
from lift._io.files.store import Store
from lift._io.results.constraints import read_constraints
from lift._io.sequences.excerpt import answers_within
from lift._io.sequences.sequence import Sequence
from lift._io.settings import load_settings, text_assignment
from lift._pipeline.context import Context
from lift._pipeline.run import Run
from lift._pipeline.summary import certificate
from lift._workflows.answers import constraints_by_sequence
from lift._workflows.tracking import associate, recording_of


@explain_missing_library()
def track(
    detections: Any,
    frames: Any = None,
    fps: float | None = None,
    config: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    constraints: str | PathLike[str] | None = None,
    work_dir: str | PathLike[str] | None = None,
    device: str = "auto",
    count: int | None = None,
    detector: str | PathLike[str] | Callable[[Array], Any] | None = None,
    join: bool = False,
    start: str | datetime | None = None,
    first: int | None = None,
    last: int | None = None,
    examples: str | PathLike[str] | None = None,
    site: str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """Track the objects of one video, as `lift track` does.

    Args:
        detections: A DataFrame with columns such as `frame, x, y, w, h` or `frame, x1, y1, x2,
            y2`, and optionally `score` and `class`; an array whose rows read `frame, x, y, w,
            h[, score]` or are MOTChallenge rows; a path, as for `lift track`; or None, to have
            the detector find boxes in `frames`.
        frames: A video, a folder of images, or a list of BGR images. They add appearance and
            camera motion, which keep identities through longer gaps.
        fps: Frames a second, in place of what the input says. If nothing does, 30.
        config: A preset's name, a TOML file, or settings such as `{"link.horizon": 4}`.
        constraints: A file of answers and edits to obey, as `lift review` saves it.
        work_dir: Keeps the stages' results here, so that later calls redo only what has changed.
        device: Where networks run: "auto", "cpu", "cuda", "cuda:N" or "mps".
        count: At most this many individuals in the whole video. Extra boxes are rejected.
        detector: "moving", or a name, a folder or a file, as for `--detector`. Or a
            function from a BGR image to rows of `x1, y1, x2, y2[, score[, class]]`, to
            `supervision.Detections` or to an Ultralytics result.
        join: The input is a folder or a list of paths, whose files are one recording. Give it as
            `frames` instead if one table of `detections` covers them all.
        start: The clock time of the recording's first frame, as a `datetime` or in ISO 8601.
            By default a video's own creation time, if it has one.
        first: Track only from this frame on. It is numbered as the result's `frame` is.
        last: Track only up to this frame.
        examples: A file with the boxes or points of every object in a few frames. lift learns to
            find more like them.
        site: A site file. Only what lies in its `[area]` is tracked.

    Returns:
        A row for each tracked box, by frame and then id: `frame` (numbered as in the input),
        `id`, `x`, `y`, `w`, `h`, `score`, `class`, `row`, `added` and `track_class`. A box from
        the input has that row's label as its index, and its position as `row`. Any other has a
        missing label and the `row` -1. `attrs` holds the `objective`, `lower_bound` and `gap` of
        the problem over boxes, the `worst_gap` of all problems solved, and any `class_names` by
        number. If the start is known, a last column holds each box's `time`. With `join`,
        `attrs["files"]` has the `name`, `first_frame` and `frames` of each file.

    Raises:
        LiftError: The input or a setting is not valid. The message says how to mend it.

    >>> walk = [[frame, 10 + 2 * frame, 10, 20, 50] for frame in range(1, 46)]
    >>> tracks = track(walk[:20] + walk[25:], fps=30)
    >>> tracks["id"].nunique(), tracks.loc[tracks["added"], "frame"].tolist()
    (1, [21, 22, 23, 24, 25])
    """
    if not isinstance(config, str | PathLike | Mapping | None):
        raise LiftError(f"config is {config!r:.40}. Give a preset's name, a file or a dict.")
    if not isinstance(fps, Real | None):
        raise LiftError(f"fps is {fps!r:.40}. Give the video's frames a second, as a number.")
    fps = None if fps is None else float(fps)
    if (
        isinstance(count, bool)
        or not isinstance(count, Integral | None)
        or (count is not None and count < 1)
    ):
        raise LiftError(f"count is {count!r:.40}. Give the number of individuals, from 1.")
    assignments: list[str] = [] if count is None else [f"link.count={count}"]
    function = FunctionDetector(detector) if callable(detector) else None
    if isinstance(detector, str | PathLike):
        assignments.append(text_assignment("detector.model", fspath(detector)))
    elif not (detector is None or function):
        raise LiftError(f"detector is {detector!r:.40}. Give a name, a path or a function.")
    for key, path in (("detector.examples", examples), ("filter.site", site)):
        if isinstance(path, str | PathLike):
            assignments.append(text_assignment(key, fspath(path)))
        elif path is not None:
            raise LiftError(f"{key.partition('.')[2]} is {path!r:.40}. Give the path of a file.")
    settings = load_settings(Path(config) if isinstance(config, PathLike) else config, assignments)
    detects = bool(function or settings.detector.model or settings.detector.examples)
    sequence = requested_sequence(
        detections, frames, fps, settings.input, detects, join, start, first, last
    )
    answers = None
    if constraints is not None and (join or isinstance(detections, str | PathLike)):
        answers = constraints_by_sequence(Path(constraints), [sequence.name])[sequence.name]
    elif constraints is not None:  # boxes in memory have no name to check
        answers = read_constraints(Path(constraints))
    with ExitStack() as stack:
        folder = work_dir or stack.enter_context(TemporaryDirectory(prefix="lift-"))
        stack.enter_context(threadpool_limits(1, "blas"))
        context = Context(sequence, Store(Path(folder)), device, detector=function)
        run = Run(context, settings, answers_within(answers, sequence))
        associate(run)
        parts = [(part.tracks, part.added) for part in run.parts()]
    sequence = run.context.sequence
    tracks = Tracks.concatenate([tracks for tracks, _ in parts])
    table = pd.DataFrame(
        {
            "frame": tracks.frames + sequence.skipped - sequence.frame_shift,
            "id": tracks.ids,
            **dict(zip("xywh", tracks.boxes.T, strict=True)),
            "score": tracks.scores,
            "class": _as_given(detections, sequence, _box_classes(sequence.detections, tracks)),
            "row": (rows := _source_rows(sequence, tracks.rows)),
            "added": np.concatenate([added for _, added in parts]),
            "track_class": _as_given(detections, sequence, tracks.classes),
        }
    )
    table.index = _labels(detections, rows)
    table.attrs.update(certificate(run))
    table.attrs["recording"] = recording_of(run)
    if names := run.correction.edits.names:
        table.attrs["names"] = {label + 1: name for label, name in names.items()}
    if run.class_names:
        table.attrs["class_names"] = dict(run.class_names)
    return with_recording(table, sequence)


def _source_rows(sequence: Sequence, rows: Array) -> Array:
    if sequence.source_rows is None:
        return rows
    return np.where(rows == FILLED, FILLED, sequence.source_rows[rows])


def _labels(detections: Any, rows: Array) -> pd.Index:
    """The input's index at `rows`, missing where they are FILLED."""
    if not isinstance(detections, pd.DataFrame):
        return pd.Index(pd.arrays.IntegerArray(rows, rows == FILLED))
    index = detections.index
    levels = []
    for level in map(index.get_level_values, range(index.nlevels)):
        values = level.astype("Int64") if level.dtype.kind in "iu" else level
        levels.append(pd.Index(values.array.take(rows, allow_fill=True), name=level.name))
    return pd.MultiIndex.from_arrays(levels) if isinstance(index, pd.MultiIndex) else levels[0]


def _box_classes(found: Detections | None, tracks: Tracks) -> Array:
    """The class of each box's input row, or else of its track."""
    classes, given = tracks.classes.copy(), tracks.rows != FILLED
    if found is not None:
        order = np.argsort(found.rows)
        classes[given] = found.classes[
            order[found.rows.searchsorted(tracks.rows[given], sorter=order)]
        ]
    return classes


def _as_given(detections: Any, sequence: Sequence, codes: Array) -> Array:
    """The caller's own labels, if those were not numbers."""
    found = sequence.detections
    if found is None or not isinstance(detections, pd.DataFrame):
        return codes
    if not (sequence.class_names or found.classes.any()):  # a label may only number the boxes
        return codes
    at = header_roles([str(name) for name in detections.columns]).get("class")
    if at is None or detections.iloc[:, at].dtype.kind in "iuf":
        return codes
    known, first = np.unique(found.classes, return_index=True)
    rows = _source_rows(sequence, found.rows[first[np.searchsorted(known, codes)]])
    return detections.iloc[:, at].to_numpy()[rows]
