"""Pairing each sequence's ground truth with the file that is to be scored against it."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

from lift._errors import LiftError
from lift._io.boxes.formats.folder import label_folder, label_kind
from lift._io.boxes.formats.partitions import is_partitioned
from lift._io.boxes.readers import SUFFIXES, videos_in
from lift._io.files.folders import entries
from lift._io.results.summary_reader import JoinedFile, read_summary
from lift._io.sequences.inputs import Input, find_inputs

_log = logging.getLogger("lift")
_TABLE_SUFFIXES = (".tsv", ".csv", ".txt")  # of files with the same stem, the last kind is taken
_MOST_NAMED = 50


@dataclass(frozen=True)
class Labels:
    """Where a sequence's ground truth is."""

    name: str
    path: Path
    seqinfo: Path | None = None
    parts: tuple[tuple["Labels", JoinedFile], ...] = ()  # if each file of a recording has its own


def pair_results(ground_truth: Path, results: Path) -> list[tuple[Labels, Path]]:
    labels = _find_labels(ground_truth)
    is_one = not results.is_dir() or _is_one_source(results)
    if is_one and (videos := videos_in(results)):
        return _by_name(labels, dict.fromkeys(videos, results), results, "result")
    if is_one:
        labels = _with_joined(labels, {results.stem: results}, ground_truth)
        if len(labels) == 1:
            return [(replace(labels[0], name=results.stem), results)]
        return _by_name(labels, {results.stem: results}, results, "result")
    files = _tables_in(results)
    if not files and (results / "data").is_dir():  # trackeval's layout
        files = _tables_in(results / "data")
    return _by_name(_with_joined(labels, files, ground_truth), files, results, "result")


def pair_detections(ground_truth: Path, detections: Path) -> list[tuple[Labels, Input]]:
    labels = _find_labels(ground_truth)
    found = [item for item in find_inputs([detections]) if item.detections]
    if any(item.detections == one.path for item in found for one in labels):
        raise LiftError(f"{ground_truth}: holds only ground truth. Name the detections after it.")
    if len(labels) == len(found) == 1:
        return [(labels[0], found[0])]
    return _by_name(labels, {item.name: item for item in found}, detections, "detections")


def _with_joined(labels: list[Labels], results: dict[str, Path], where: Path) -> list[Labels]:
    """With the labels of each joined result's files as one, unless the whole has its own."""
    by_name, joined, used = {one.name: one for one in labels}, [], set()
    for name, path in results.items():
        summary = None if name in by_name or path.is_dir() else read_summary(path, warn=False)
        files = summary.files if summary else []
        if parts := tuple((by_name[file.name], file) for file in files if file.name in by_name):
            joined.append(Labels(name, where, parts=parts))
            used |= {file.name for file in files}
            if alone := [file.name for file in files if file.name not in by_name]:
                _log.warning("Not scored in %s, having no ground truth: %s", name, _listed(alone))
    return [one for one in labels if one.name not in used or one.name in results] + joined


def _find_labels(path: Path) -> list[Labels]:
    """In a file, in sequence folders at or under `path`, or in a folder of `<sequence>.txt`."""
    if not path.exists():
        raise LiftError(f"{path}: there is no such file or folder. Check the path.")
    if (not path.is_dir() or is_partitioned(path)) and (videos := videos_in(path)):
        return [Labels(name, path) for name in videos]
    if not path.is_dir() or is_partitioned(path):
        folder = path.absolute().parent
        folder = folder.parent if folder.name == "gt" else folder
        name, seqinfo = folder.name if path.stem == "gt" else path.stem, folder / "seqinfo.ini"
        return [Labels(name, path, seqinfo if seqinfo.is_file() else None)]
    if (path / "gt.txt").is_file():
        return _find_labels(path / "gt.txt")
    sequences = find_inputs([path]) if entries(path) else []
    labels = [Labels(s.name, s.ground_truth, s.seqinfo) for s in sequences if s.ground_truth]
    if not labels:  # YOLO's or FairMOT's
        folders = [(s, s.detections) for s in sequences if s.detections and s.detections.is_dir()]
        labels = [Labels(s.name, folder, s.seqinfo) for s, folder in folders]
    if not labels and not any(sequence.path.is_dir() for sequence in sequences):
        labels = [Labels(name, file) for name, file in _tables_in(path).items()]
    if not labels:
        raise LiftError(
            f"{path}: found no ground truth. Give a file, or a folder with <sequence>/gt/gt.txt."
        )
    return labels


def _tables_in(folder: Path) -> dict[str, Path]:
    """Other formats count only without text tables, since lift's summaries are JSON too."""
    for suffixes in (_TABLE_SUFFIXES, SUFFIXES):
        if files := [folder / name for suffix in suffixes for name in entries(folder, (suffix,))]:
            return {file.stem: file for file in files}
    return {name: folder / name for name in entries(folder) if _is_one_source(folder / name)}


def _is_one_source(path: Path) -> bool:
    """Whether `path` is a folder of labels or parts, or has one and no results of its own."""
    if not path.is_dir() or not label_kind(labels := label_folder(path)):
        return is_partitioned(path)
    return labels == path or not entries(path, _TABLE_SUFFIXES)


def _by_name(labels: list[Labels], others: dict, where: Path, kind: str) -> list[tuple]:
    pairs = [(one, others[one.name]) for one in labels if one.name in others]
    names = [one.name for one in labels]
    if not pairs:
        raise LiftError(
            f"{where}: found no {kind} for {_listed(names)}; it has {_listed(list(others))}. "
            "Give the ground truth first, and name each file <sequence>.txt."
        )
    if alone := [name for name in names if name not in others]:
        _log.warning("Not scored, having ground truth but no %s: %s", kind, _listed(alone))
    if alone := [name for name in others if name not in names]:
        _log.warning("Not scored, having no ground truth: %s", _listed(alone))
    return pairs


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more if names else "none"
