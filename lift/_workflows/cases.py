"""From files to cases: results, or the optimal assignment of detections, beside their labels."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from lift._boxes import centres
from lift._config.input import InputSettings
from lift._data import REGION, GroundTruth
from lift._errors import LiftError
from lift._evaluate.case import Case
from lift._evaluate.checks import checked_truth, warn_of_coverage, warn_of_lone_boxes
from lift._evaluate.numbering import numbered_alike
from lift._evaluate.oracle import optimal_assignment
from lift._evaluate.protocol import Protocol, shared_protocol
from lift._io.boxes.motchallenge import truth_classes
from lift._io.boxes.readers import read_table
from lift._io.boxes.scaling import in_pixels, on_one_scale
from lift._io.boxes.table import Table
from lift._io.sequences.inputs import Input, load_sequence
from lift._io.sequences.seqinfo import SequenceInfo, read_seqinfo
from lift._workflows.joined_truth import Truth, joined_truth, within
from lift._workflows.pairing import Labels, pair_detections, pair_results
from lift._workflows.results import Result, read_result

_log = logging.getLogger("lift")
_FURTHEST = 10_000  # pixels
Cases = dict[str, Callable[[], Case]]
"""By name. Each result is read only when its turn comes, so that memory holds one."""


@dataclass(frozen=True)
class Choices:
    """What the user has chosen of the rules. The rest is told from the labels."""

    protocol: Protocol | None = None
    max_distance: float | None = None  # pixels between a label and its match
    labelled_frames: bool = False  # leave out the boxes of frames without labels

    def __post_init__(self) -> None:
        distance = self.max_distance
        if distance is not None and not (isinstance(distance, Real) and 0 < distance <= _FURTHEST):
            raise LiftError(
                f"The distance for a match is {distance!r:.40}. "
                f"Give a number of pixels above 0 and up to {_FURTHEST:,}."
            )

    @property
    def settings(self) -> InputSettings:
        """A label matches up to half its size away."""
        return InputSettings(point_size=self.max_distance and 2 * self.max_distance)


def result_cases(ground_truth: Path, results: Path, choices: Choices) -> Cases:
    """The cases of a result file, or of a folder of them."""
    return paired_cases(pair_results(ground_truth, results), choices)


def paired_cases(pairs: list[tuple[Labels, Path]], choices: Choices) -> Cases:
    """The cases of labels and their result files, all under one protocol."""
    truth_table, protocol = _read_labels([labels for labels, _ in pairs], choices)

    def read_joined(labels: Labels, path: Path) -> Case:
        result, parts = read_result(path, warn=False, settings=choices.settings), []
        summary = result.summary
        for part, file in labels.parts:
            table = truth_table(part)
            size = _info(part).size or (summary.image_size if summary else None)
            table = on_one_scale(table, result.table, size)[0]
            parts.append((_checked(table, protocol, choices), file))
        spans = [(file.first_frame, file.first_frame + file.frames - 1) for _, file in parts]
        return _compared(
            joined_truth(parts, summary.length if summary else None),
            result,
            None,
            protocol,
            choices,
            spans,
        )

    def read(labels: Labels, path: Path) -> Case:
        if labels.parts:
            return read_joined(labels, path)
        table, result = (
            truth_table(labels),
            read_result(path, warn=False, **_known(labels, choices)),
        )
        return _case(table, result, _info(labels), protocol, choices)

    return {labels.name: partial(read, labels, path) for labels, path in pairs}


def memory_case(ground_truth: Any, results: Any, choices: Choices) -> Case:
    """The case of two sources, of which at least one is no path."""
    table = read_table(ground_truth, "ground truth", settings=choices.settings)
    protocol = choices.protocol or shared_protocol({"": truth_classes(table)})
    result = read_result(results, warn=False, settings=choices.settings)
    return _case(table, result, SequenceInfo(), protocol, choices)


def oracle_cases(
    ground_truth: Path, detections: Path, horizon: float, fps: float | None, choices: Choices
) -> Cases:
    """The cases of perfect linking, with no link longer than `horizon` seconds."""
    pairs = pair_detections(ground_truth, detections)
    truth_table, protocol = _read_labels([labels for labels, _ in pairs], choices)

    def read(labels: Labels, item: Input) -> Case:
        table = truth_table(labels)
        rate = fps if math.isfinite(horizon) else 1.0  # without a horizon, any rate will do
        item = replace(item, seqinfo=item.seqinfo or labels.seqinfo, fps=rate)
        sequence = load_sequence(item, choices.settings)
        assert sequence.detections is not None  # pairing keeps only inputs that have them
        scene, from_zero = sequence.scene, (table.from_zero, bool(sequence.frame_shift))
        truth = _truth(in_pixels(table, (scene.width, scene.height)), protocol, choices)
        truth, found = numbered_alike(
            str(item.detections), truth, sequence.detections, from_zero, _info(labels).length
        )
        by_distance = table.points or sequence.points or bool(choices.max_distance)
        tracks = optimal_assignment(truth, found, scene.fps, horizon, protocol, by_distance)
        names = table.class_names, sequence.class_names
        return Case(truth, tracks, protocol, None, by_distance, *names)

    return {labels.name: partial(read, labels, item) for labels, item in pairs}


def _read_labels(
    sequences: list[Labels], choices: Choices
) -> tuple[Callable[[Labels], Table], Protocol]:
    """What gives each sequence's labels, and the one protocol for all of them."""

    @cache
    def read(labels: Labels) -> Table:
        return read_table(labels.path, "ground truth", **_known(labels, choices))

    classes = {}
    files = [one for labels in sequences for one in [part for part, _ in labels.parts] or [labels]]
    for labels in () if choices.protocol else files:
        with suppress(LiftError):  # it is raised again in that sequence's turn
            classes[labels.name] = truth_classes(read(labels))
    return read, choices.protocol or shared_protocol(classes)


def _case(
    table: Table, result: Result, info: SequenceInfo, protocol: Protocol, choices: Choices
) -> Case:
    table, scaled = on_one_scale(table, result.table, info.size)
    labels = _checked(table, protocol, choices)
    return _compared(labels, replace(result, table=scaled), info.length, protocol, choices)


def _compared(
    labels: Truth,
    result: Result,
    length: int | None,
    protocol: Protocol,
    choices: Choices,
    spans: list[tuple[int, int]] | None = None,
) -> Case:
    """`spans` are the first and last frame of each stretch that has ground truth, if not all do."""
    found, source = result.checked(), result.table.source
    from_zero = labels.from_zero, result.from_zero
    truth, tracks = numbered_alike(source, labels.boxes, found.tracks, from_zero, length)
    if spans:
        tracks = tracks.take(within(tracks.frames, spans))
    if excerpt := result.summary and result.summary.excerpt:
        _log.warning("%s: only frames %d to %d were tracked, so only they count", source, *excerpt)
        truth = truth.take(within(truth.frames, [excerpt]))
    warn_of_lone_boxes(source, truth.ids[truth.considered], tracks.ids)
    if choices.labelled_frames:
        tracks = tracks.take(np.isin(tracks.frames, truth.frames))
    warn_of_coverage(source, truth.frames, tracks.frames, length)
    by_distance = labels.points or result.points or bool(choices.max_distance)
    return Case(truth, tracks, protocol, length, by_distance, labels.class_names, found.names)


def _checked(table: Table, protocol: Protocol, choices: Choices) -> Truth:
    boxes = _truth(table, protocol, choices)
    return Truth(table.source, boxes, table.from_zero, table.points, table.class_names)


def _truth(table: Table, protocol: Protocol, choices: Choices) -> GroundTruth:
    """The labels, of the size that makes them match up to the chosen distance."""
    truth = checked_truth(table, protocol)
    if not (reach := choices.max_distance):
        return truth
    squares = np.hstack([centres(truth.boxes) - reach, np.full((len(truth), 2), 2 * reach)])
    return replace(truth, boxes=np.where((truth.classes == REGION)[:, None], truth.boxes, squares))


def _known(labels: Labels, choices: Choices) -> dict[str, Any]:
    return {"name": labels.name, "fps": _info(labels).fps, "settings": choices.settings}


def _info(labels: Labels) -> SequenceInfo:
    return read_seqinfo(labels.seqinfo) if labels.seqinfo else SequenceInfo()
