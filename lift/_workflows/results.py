"""A result, with what the summary beside it adds: classes, filled boxes and its numbering."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from lift._data import FILLED, Array, Tracks
from lift._errors import LiftError
from lift._evaluate.checks import checked_tracks
from lift._io.boxes.readers import read_table
from lift._io.boxes.table import Table
from lift._io.files.folders import entries
from lift._io.results.classes import ClassifiedTracks
from lift._io.results.summary_reader import Summary, read_summary
from lift._render.subject import frame_span, group_rows


@dataclass(frozen=True)
class Result:
    """Any tracker's output, read but not yet checked."""

    table: Table
    summary: Summary | None

    @property
    def from_zero(self) -> bool:
        """Whether its frames, or those of the input that lift made it from, counted from 0."""
        return self.table.from_zero or bool(self.summary and self.summary.frame_shift > 0)

    @property
    def points(self) -> bool:
        return self.table.points or bool(self.summary and self.summary.points)

    def checked(self) -> ClassifiedTracks:
        """Boxes that the tracker added have the row FILLED. The file's own classes come first."""
        tracks, summary = checked_tracks(self.table), self.summary
        if summary is None:
            return ClassifiedTracks(tracks, self.table.class_names)
        by_id = group_rows(tracks.ids)
        tracks = _with_filled(tracks, by_id, summary)
        if "class" in self.table.columns:
            return ClassifiedTracks(tracks, self.table.class_names, dict(summary.names))
        classes = tracks.classes.copy()
        for entry in summary.classes:
            for track in by_id.keys() & entry.tracks:
                classes[by_id[track]] = entry.number
        names = {entry.number: entry.name for entry in summary.classes if entry.name}
        return ClassifiedTracks(replace(tracks, classes=classes), names, dict(summary.names))


def read_result(source: Any, *, warn: bool = True, **known: Any) -> Result:
    """From a path, a DataFrame or an array. `warn` of a summary that cannot be read."""
    table = read_table(source, **known)
    is_file = isinstance(source, str | PathLike) and Path(source).is_file()
    return Result(table, read_summary(Path(source), warn=warn) if is_file else None)


def _with_filled(tracks: Tracks, by_id: dict[int, Array], summary: Summary) -> Tracks:
    rows = tracks.rows.copy()
    for track, first, last in summary.filled:
        if track in by_id:
            own = by_id[track]
            rows[own[frame_span(tracks.frames[own], first, last)]] = FILLED
    return replace(tracks, rows=rows)


def result_files(paths: list[Path]) -> dict[str, Path]:
    """By the name of their sequence."""
    files: dict[str, Path] = {}
    for path in paths:
        found = [path / name for name in entries(path, (".txt",))] if path.is_dir() else [path]
        if not found:
            raise LiftError(f"{path}: holds no .txt results. Give the output of `lift track`.")
        for file in found:
            if files.setdefault(file.stem, file).resolve() != file.resolve():
                raise LiftError(
                    f"{files[file.stem]} and {file} are both results for {file.stem!r}. "
                    "Leave one out, or rename it."
                )
    return files
