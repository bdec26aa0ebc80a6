"""Opening a result for `lift review`: its files, and the run that made it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lift._config.settings import Settings
from lift._constraints import Constraints
from lift._errors import LiftError
from lift._io.files.outputs import make_folder, refuse_overwriting
from lift._io.files.store import Store
from lift._io.results.result_folder import ResultFiles
from lift._io.results.summary_reader import Summary, read_summary
from lift._io.sequences.excerpt import answers_within
from lift._io.sequences.inputs import load_sequence
from lift._io.sequences.sequence import Sequence
from lift._io.settings import load_settings
from lift._pipeline.context import Context
from lift._pipeline.run import Run
from lift._workflows.answers import constraints_by_sequence
from lift._workflows.recording import requested_inputs, source_of
from lift._workflows.rendering import open_pair


@dataclass(frozen=True)
class Review:
    sequence: Sequence  # the whole recording
    result: Path
    constraints_path: Path
    site_path: Path
    constraints: Constraints
    run: Run | None = None
    source: dict[str, Any] | None = None  # for the summary
    tracked_constraints: int = 0  # that the result was made with
    read_only: str = ""  # why there is no run

    @property
    def files(self) -> ResultFiles:
        return ResultFiles(self.result.parent, self.result.stem)

    @property
    def examples_path(self) -> Path:
        return self.files.examples

    def about(self) -> dict[str, Any]:
        """What never changes while the page is open."""
        scene, tracked = (
            self.sequence.scene,
            self.run.context.sequence if self.run else self.sequence,
        )
        paths = {
            "edits": self.constraints_path,
            "site": self.site_path,
            "examples": self.examples_path,
        }
        return {
            "name": self.sequence.name,
            "fps": scene.fps,
            "first": tracked.skipped + 1,
            "last": tracked.skipped + tracked.scene.length,
            "size": [scene.width, scene.height],
            "frames": self.sequence.frames is not None,
            "result": self.result.exists(),
            "files": {name: str(path) for name, path in paths.items()},
        }


def open_review(
    path: Path,
    result: Path,
    detections: Path | None,
    fps: float | None,
    constraints: Path | None,
    site: Path | None,
    work_dir: Path | None,
    assignments: tuple[str, ...],
) -> Review:
    if not result.suffix and not result.exists():
        make_folder(result)
    sequence, result = open_pair(path, result, detections, fps)
    files, summary = (
        ResultFiles(result.parent, result.stem),
        read_summary(result) if result.exists() else None,
    )
    saved = constraints or files.constraints
    earlier = constraints_by_sequence(saved if saved.exists() else None, [sequence.name])
    review = Review(
        sequence, result, saved, site or files.site, earlier.get(sequence.name, Constraints())
    )
    refuse_overwriting([saved, review.site_path, files.examples], [*sequence.inputs, result])
    if not result.exists():
        if sequence.frames is None:
            raise LiftError(f"{result}: there is no such result, and no video to draw examples on.")
        return replace(review, read_only="There is no result yet.")
    if summary is None or result != files.tracks:
        return replace(
            review, read_only="Only a result of `lift track`, with its .json, can be edited."
        )
    if summary.counts.constraints and not saved.exists():
        raise LiftError(
            f"{result} was tracked with constraints. Give their file with --constraints."
        )
    settings = _settings(summary, assignments)
    if detections is None and summary.source and summary.source.detections and not summary.files:
        stated = result.parent / summary.source.detections
        detections = stated if stated.exists() else None
    first, last = summary.excerpt or (None, None)
    start, detects = summary.start and summary.start.isoformat(), summary.counts.input is None
    options: dict[str, Any] = {
        "join": bool(summary.files),
        "start": None,
        "first": first,
        "last": last,
    }
    found = requested_inputs([path], detections, fps or summary.fps, detects, **options)
    item = next((one for one in found if one.name == result.stem), found[0])
    tracked = replace(load_sequence(item, settings.input), start=summary.start if start else None)
    if detects:
        tracked = replace(tracked, detections=None)
    elif tracked.detections is None or len(tracked.detections) != summary.counts.input:
        remedy = "To edit it, give the same --detections as to `lift track`."
        return replace(review, read_only=f"The result was made from other boxes. {remedy}")
    context = Context(tracked, Store(work_dir or result.parent / ".work"))
    run = Run(context, settings, answers_within(review.constraints, tracked))
    source = source_of(item, result.parent)
    return replace(review, run=run, source=source, tracked_constraints=summary.counts.constraints)


def _settings(summary: Summary, assignments: tuple[str, ...]) -> Settings:
    """Those of the run. A summary may come from anyone, so it cannot vouch for a program."""
    stated = summary.settings.model_dump(mode="json")
    for section, key in (("reid", "trust_model"), ("detector", "classes")):
        usual = Settings().model_dump(mode="json")[section][key]
        if isinstance(values := stated.get(section), dict) and (
            key != "classes" or values.get(key) == usual
        ):
            values.pop(key, None)
    return load_settings(stated, assignments)
