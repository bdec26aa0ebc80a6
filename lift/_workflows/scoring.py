"""Scoring files: results, or the optimal assignment of detections, against their ground truth."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from lift._config.input import InputSettings
from lift._data import GroundTruth, Tracks
from lift._errors import LiftError
from lift._evaluate import metrics, py_motmetrics
from lift._evaluate.checks import checked_tracks, checked_truth, warn_of_coverage
from lift._evaluate.formats import Evaluation
from lift._evaluate.numbering import has_frame_zero, numbered_alike
from lift._evaluate.oracle import optimal_assignment
from lift._evaluate.protocol import Protocol
from lift._io.boxes.readers import read_table
from lift._io.boxes.table import Table
from lift._io.results.summary_reader import input_had_frame_zero
from lift._io.sequences.inputs import Input, load_sequence
from lift._io.sequences.seqinfo import read_seqinfo
from lift._workflows.pairing import Labels, pair_detections, pair_results

Engine = Literal["trackeval", "motmetrics"]


@dataclass(frozen=True)
class Case:
    """One sequence, ready to score."""

    truth: GroundTruth
    tracks: Tracks
    length: int | None = None


Cases = dict[str, Callable[[], Case]]
"""By name. Each is read only when its turn comes, so that memory holds one sequence."""


def result_cases(ground_truth: Path, results: Path, protocol: Protocol | None = None) -> Cases:
    def read(labels: Labels, path: Path) -> Case:
        tables = _truth_table(labels), read_table(path)
        return table_case(*tables, _length(labels), protocol, input_had_frame_zero(path))

    return {one.name: partial(read, one, path) for one, path in pair_results(ground_truth, results)}


def table_case(
    truth_table: Table, table: Table, length: int | None, protocol: Protocol | None, shifted: bool
) -> Case:
    """The case of two tables. `shifted`: the tracker moved frames on from a numbering from 0."""
    truth, tracks = checked_truth(truth_table, protocol), checked_tracks(table)
    from_zero = has_frame_zero(truth_table), shifted or has_frame_zero(table)
    truth, tracks = numbered_alike(table.source, truth, tracks, from_zero, length)
    warn_of_coverage(table.source, truth.frames, tracks.frames, length)
    return Case(truth, tracks, length)


def oracle_cases(
    ground_truth: Path,
    detections: Path,
    horizon: float = math.inf,
    fps: float | None = None,
    protocol: Protocol | None = None,
) -> Cases:
    """The cases of perfect linking, with no link longer than `horizon` seconds."""

    def read(labels: Labels, item: Input) -> Case:
        truth_table = _truth_table(labels)
        truth = checked_truth(truth_table, protocol)
        rate = fps if math.isfinite(horizon) else 1.0  # without a horizon, any rate will do
        item = replace(item, seqinfo=item.seqinfo or labels.seqinfo, fps=rate)
        sequence = load_sequence(item, InputSettings())
        assert sequence.detections is not None  # pairing keeps only inputs that have them
        from_zero = has_frame_zero(truth_table), bool(sequence.frame_shift)
        truth, found = numbered_alike(
            str(item.detections), truth, sequence.detections, from_zero, _length(labels)
        )
        return Case(truth, optimal_assignment(truth, found, sequence.scene.fps, horizon, protocol))

    pairs = pair_detections(ground_truth, detections)
    return {labels.name: partial(read, labels, item) for labels, item in pairs}


def score_cases(
    cases: Cases, engine: Engine = "trackeval", protocol: Protocol | None = None
) -> tuple[Evaluation, dict[str, str]]:
    """The metrics, and the faults of sequences that could not be scored. If none could, raises."""
    scorer: Any = py_motmetrics if engine == "motmetrics" else metrics
    options = {} if engine == "motmetrics" else {"protocol": protocol, "quick": False}
    scores, faults = {}, {}
    for name, read in cases.items():
        try:
            case = read()
        except LiftError as fault:
            faults[name] = str(fault)
            continue
        try:
            scores[name] = scorer.score(case.truth, case.tracks, case.length, **options)
        except LiftError as fault:
            faults[name] = f"{name}: {fault}"  # it saw only arrays, so names no file
    if not scores:
        raise LiftError("\n".join(faults.values()))
    sequences = {name: part.metrics for name, part in scores.items()}
    combined = scorer.combine(list(scores.values())).metrics
    return Evaluation(sequences=sequences, combined=combined), faults


def _truth_table(labels: Labels) -> Table:
    return read_table(labels.path, "ground truth")


def _length(labels: Labels) -> int | None:
    return read_seqinfo(labels.seqinfo).length if labels.seqinfo else None
