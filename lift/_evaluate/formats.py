"""The metrics of several sequences as a table, JSON or CSV."""

import csv
import io
import json
from typing import NotRequired, TypedDict

from lift._evaluate.metrics import Metrics
from lift._io.files.spreadsheet import as_text
from lift._text import aligned, printable

_COMBINED = "COMBINED"


class Evaluation(TypedDict):
    """Metrics for each sequence by name, for all of them pooled, and if asked for each class."""

    sequences: dict[str, Metrics]
    combined: Metrics
    classes: NotRequired[dict[str, Metrics]]


def as_json(evaluation: Evaluation) -> str:
    return json.dumps(evaluation, indent=2)


def as_table(evaluation: Evaluation) -> str:
    lines = [["sequence", *evaluation["combined"]]]
    for name, metrics in _rows(evaluation):
        cells = [f"{v:.3f}" if isinstance(v, float) else f"{v:,}" for v in metrics.values()]
        lines.append([name, *cells])
    return aligned(lines)


def as_csv(evaluation: Evaluation) -> str:
    """Names are quoted, and marked as text where a spreadsheet would run them as a formula."""
    text = io.StringIO()
    text.write(",".join(["sequence", *evaluation["combined"]]) + "\n")
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    for name, metrics in _rows(evaluation):
        writer.writerow([as_text(printable(name)), *(round(v, 3) for v in metrics.values())])
    return text.getvalue().rstrip("\n")


def _rows(evaluation: Evaluation) -> list[tuple[str, Metrics]]:
    classes = [(f"CLASS {name}", one) for name, one in evaluation.get("classes", {}).items()]
    return [*evaluation["sequences"].items(), *classes, (_COMBINED, evaluation["combined"])]
