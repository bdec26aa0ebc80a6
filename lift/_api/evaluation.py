"""`lift.evaluate`."""

from os import PathLike
from pathlib import Path
from typing import Any, get_args

from lift._errors import LiftError
from lift._evaluate.formats import Evaluation
from lift._evaluate.protocol import Protocol
from lift._workflows.cases import Choices, memory_case, result_cases
from lift._workflows.scoring import score_cases


def evaluate(
    ground_truth: Any,
    results: Any,
    *,
    protocol: Protocol | None = None,
    by_class: bool = False,
    labelled_frames: bool = False,
    max_distance: float | None = None,
) -> Evaluation:
    """Score tracks under the official MOTChallenge protocol, as `lift eval --json` does.

    Args:
        ground_truth: A file, a folder of sequences, a DataFrame with named columns, or an array
            whose rows read `frame, id, x, y, w, h[, considered, class]`.
        results: A file, a folder of `<sequence>.txt`, a DataFrame such as `lift.track` returns,
            or an array whose rows read `frame, id, x, y, w, h[, ...]`.
        protocol: "MOT15" scores labels of every class. "MOT17" and "MOT20" score class 1 and
            forgive boxes on their distractors. By default it is told from the ground truth.
        by_class: Also return `"classes": {name: metrics}`.
        labelled_frames: Score only the frames that have labels.
        max_distance: Match centres up to this many pixels apart, in place of boxes that overlap.
            By default points match up to half the label's size.

    Returns:
        `{"sequences": {name: metrics}, "combined": metrics}`, with HOTA, DetA, AssA, MOTA, MOTP,
        IDF1, IDP and IDR in percent, and FP, FN, IDSW, Frag, MT and ML as counts.

    Raises:
        LiftError: If any sequence cannot be scored, for example for an id twice in a frame.

    >>> truth = [[frame, 1, 10, 10, 20, 50] for frame in (1, 2, 3, 4)]
    >>> found = [[frame, 7 if frame < 4 else 8, 10, 10, 20, 50] for frame in (1, 2, 3, 4)]
    >>> metrics = evaluate(truth, found)["combined"]
    >>> metrics["IDF1"], metrics["IDSW"]
    (75.0, 1)
    """
    if protocol not in (None, *get_args(Protocol)):
        raise LiftError(f"protocol {protocol!r} is unknown. Choose from {get_args(Protocol)}.")
    choices = Choices(protocol, max_distance, labelled_frames)
    if isinstance(ground_truth, str | PathLike) and isinstance(results, str | PathLike):
        cases = result_cases(Path(ground_truth), Path(results), choices)
    else:
        cases = {"sequence": lambda: memory_case(ground_truth, results, choices)}
    evaluation, faults = score_cases(cases, by_class=by_class)
    if faults:
        raise LiftError("\n".join(faults.values()))
    return evaluation
