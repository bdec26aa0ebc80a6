"""Results in the forms that other tools take: CSV, CVAT, KITTI and the MOTChallenge server.

`labels` are the names of the tracks' classes, by id.
"""

import csv
import logging
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from lift._data import FILLED, Tracks
from lift._io.boxes.motchallenge import RESULT_TAIL, table_text
from lift._io.files.atomic import replacing, write_text
from lift._io.files.numbers import is_word
from lift._io.files.spreadsheet import as_text
from lift._io.frames.frame_times import FrameTimes
from lift._io.results.classes import ClassifiedTracks
from lift._io.results.key_frames import key_frames
from lift._text import printable

_CSV_HEADER = ("sequence", "frame", "id", "x", "y", "width", "height", "score", "filled", "class")
_CVAT_CORNERS = ("xtl", "ytl", "xbr", "ybr")
_CVAT_NAME = (
    "<attributes><attribute><name>name</name><mutable>False</mutable><input_type>text</input_type>"
    "<default_value/><values/></attribute></attributes>"
)
_ROWS_A_BLOCK = 50_000
_UNIX = 3  # the zip format's code for the system that made an entry

_log = logging.getLogger("lift")


def write_csv(
    path: Path, results: dict[str, ClassifiedTracks], times: Mapping[str, FrameTimes]
) -> None:
    """All sequences in one table. Text is quoted, so no separator in a name starts a new cell.

    If any sequence has clock `times`, a last column holds them. Named tracks add one before it.
    """
    named = any(result.track_names for result in results.values())
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        file.write(",".join(_CSV_HEADER + ("name",) * named + ("time",) * bool(times)) + "\n")
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        for name, result in results.items():
            cell, words = as_text(name), {n: as_text(word) for n, word in result.names.items()}
            rows = ((cell, *row, words.get(n, n)) for *row, n in _rows(result.tracks))
            if named:
                own = {track: as_text(word) for track, word in result.track_names.items()}
                rows = ((*row, own.get(int(row[2]))) for row in rows)
            if times:
                cells = _time_cells(result.tracks, times.get(name))
                rows = ((*row, time) for row, time in zip(rows, cells, strict=True))
            writer.writerows(rows)


def write_cvat(path: Path, name: str, tracks: Tracks, labels: dict[int, str]) -> None:
    """CVAT's "MOT 1.1": ground truth rows that end in not ignored, class and visibility."""
    numbers = {label: number for number, label in enumerate(sorted(set(labels.values())), 1)}
    shift = _id_shift(name, tracks)
    lines = (
        f"{frame},{track + shift},{','.join(map(_number, box))},1,{numbers[labels[track]]},1\n"
        for frame, track, *box, _, _, _ in _rows(tracks)
    )
    _write_zip(path, {"gt/gt.txt": lines, "gt/labels.txt": [f"{label}\n" for label in numbers]})


def write_cvat_xml(
    path: Path,
    result: ClassifiedTracks,
    labels: dict[int, str],
    frames: range,
    tolerance: float | None,
) -> None:
    """CVAT's XML 1.1 for video, with frames from 0. The task has at least these `frames`.

    With a `tolerance` in pixels, only the boxes that CVAT cannot interpolate are written.
    """
    steps = result.tracks.frames - frames.start
    tracks = result.tracks.take((steps >= 0) & (steps % frames.step == 0))
    tracks, names = tracks.take(np.argsort(tracks.ids, kind="stable")), result.track_names
    goes_on = (np.diff(tracks.ids) == 0) & (np.diff(tracks.frames) == frames.step)
    firsts, lasts = ~np.r_[False, goes_on][: len(tracks)], ~np.r_[goes_on, False][: len(tracks)]
    keys = slice(None) if tolerance is None else key_frames(tracks, firsts | lasts, tolerance)
    # CVAT carries a box on until one is `outside`, which must lie within the video.
    leaves = lasts & (tracks.frames + frames.step <= tracks.frames.max(initial=frames[-1]))
    rows = zip(_rows(tracks.take(keys)), leaves[keys].tolist(), strict=True)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            '<?xml version="1.0" encoding="utf-8"?>\n<annotations>\n<version>1.1</version>\n'
        )
        file.write("<meta><task><mode>interpolation</mode><labels>\n")
        attributes = _CVAT_NAME if names else "<attributes/>"
        for label in sorted(set(labels.values())):
            file.write(f"  <label><name>{escape(label)}</name>{attributes}</label>\n")
        file.write("</labels></task></meta>\n")
        for track, own in groupby(rows, key=lambda row: row[0][1]):
            file.write(f'<track id="{track}" label={quoteattr(labels[track])} source="auto">\n')
            file.writelines(_cvat_boxes(own, frames.step, names.get(track)))
            file.write("</track>\n")
        file.write("</annotations>\n")


def write_kitti(path: Path, results: dict[str, tuple[Tracks, dict[int, str]]]) -> None:
    """KITTI's tracking results: one sequence as text, or any number of them in an archive."""
    members = {f"{name}.txt": _kitti_lines(name, *results[name]) for name in sorted(results)}
    if path.suffix.lower() == ".zip":
        _write_zip(path, members)
    else:
        (lines,) = members.values()
        write_text(path, "".join(lines))


def write_motchallenge(path: Path, results: dict[str, Tracks]) -> None:
    """One file for each sequence at the top of the archive, with ten values a line."""
    members = {
        f"{name}.txt": table_text(
            replace(tracks, ids=tracks.ids + _id_shift(name, tracks)), RESULT_TAIL
        )
        for name, tracks in sorted(results.items())
    }
    _write_zip(path, members)


def _cvat_boxes(rows: Iterable[tuple[Any, bool]], step: int, name: str | None) -> Iterator[str]:
    """One track, from its rows and whether it leaves after each."""
    end = f'><attribute name="name">{escape(printable(name))}</attribute></box>' if name else "/>"
    for (frame, _, x, y, width, height, *_), leaves in rows:
        corners = map(_number, (x, y, x + width, y + height))
        place = " ".join(f'{key}="{at}"' for key, at in zip(_CVAT_CORNERS, corners, strict=True))
        for outside in range(1 + leaves):
            flags = f'outside="{outside}" occluded="0" keyframe="1"'
            yield f'  <box frame="{frame - 1 + step * outside}" {flags} {place} z_order="0"{end}\n'


def _kitti_lines(name: str, tracks: Tracks, labels: dict[int, str]) -> Iterator[str]:
    """Frames count from 0, and what a 2D tracker cannot know has KITTI's values for unknown."""
    # Spaces part the columns, and a row's type is never a number.
    types = {track: "_".join(label.split()) for track, label in labels.items()}
    types = {track: word if is_word(word) else f"class_{word}" for track, word in types.items()}
    if "pedestrian" not in map(str.lower, types.values()):  # else it is KITTI's own, who sits
        types = {t: "Pedestrian" if word.lower() == "person" else word for t, word in types.items()}
    shift = _id_shift(name, tracks, first=0)
    for frame, track, x, y, width, height, score, *_ in _rows(tracks):
        corners = " ".join(map(_number, (x, y, x + width, y + height)))
        yield (
            f"{frame - 1} {track + shift} {types[track]} -1 -1 -10 {corners} "
            f"-1 -1 -1 -1000 -1000 -1000 -10 {_number(score)}\n"
        )


def _number(value: float) -> str:
    """
    >>> _number(50.0), _number(0.1 + 0.2)
    ('50', '0.3')
    """
    return f"{value + 0.0:.15g}"


def _rows(tracks: Tracks) -> Iterator[tuple[Any, ...]]:
    """Frame, id, box, score, 1 if filled in, and class."""
    for start in range(0, len(tracks), _ROWS_A_BLOCK):
        part = tracks.take(slice(start, start + _ROWS_A_BLOCK))
        filled = (part.rows == FILLED).astype(int)
        columns = part.frames, part.ids, *part.boxes.T, part.scores, filled, part.classes
        yield from zip(*(column.tolist() for column in columns), strict=True)


def _time_cells(tracks: Tracks, times: FrameTimes | None) -> Iterator[str | None]:
    for start in range(0, len(tracks), _ROWS_A_BLOCK):
        frames = tracks.frames[start : start + _ROWS_A_BLOCK]
        yield from times.iso(times.seconds(frames)) if times else [None] * len(frames)


def _id_shift(name: str, tracks: Tracks, first: int = 1) -> int:
    """What to add so that no id is below `first`. CVAT would take a track 0 for loose boxes."""
    shift = first - int(np.min(tracks.ids, initial=first))
    if shift:
        _log.warning("%s: ids must start at %d, so %d is added to each", name, first, shift)
    return shift


def _write_zip(path: Path, members: Mapping[str, Iterable[str]]) -> None:
    """Entries carry neither the time nor the system, so the same results give the same bytes."""
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, lines in members.items():
            entry = zipfile.ZipInfo(name.encode(errors="replace").decode())
            entry.create_system, entry.external_attr = _UNIX, 0o100644 << 16
            archive.writestr(entry, "".join(lines), zipfile.ZIP_DEFLATED)
