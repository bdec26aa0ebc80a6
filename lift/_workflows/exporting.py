"""From result files to an export."""

from pathlib import Path

from lift._errors import LiftError
from lift._io.files.outputs import check_output
from lift._io.results import export
from lift._io.results.classes import ClassifiedTracks
from lift._text import printable
from lift._workflows.results import read_result, result_files

_SUFFIXES = {"csv": ".csv", "cvat-xml": ".xml", "kitti": ".txt"}  # the others are archives
_USUAL_LABEL = "pedestrian"


def export_results(
    paths: list[Path], form: str, output: Path, label: str | None, tolerance: float | None = None
) -> None:
    """Convert result files, or folders of them. A `label` replaces the names of the classes."""
    files, suffix = result_files(paths), _SUFFIXES.get(form, ".zip")
    if tolerance is not None and (form != "cvat-xml" or not tolerance >= 0):
        raise LiftError("--tolerance is a number of pixels, for --format cvat-xml alone.")
    if form == "kitti" and (len(files) > 1 or output.suffix.lower() == ".zip"):
        suffix = ".zip"
    check_output(output, suffix, files.values())
    if form.startswith("cvat") and len(files) > 1:
        raise LiftError(f"CVAT takes one sequence, not {len(files)}. Give one result.")
    results, times, frames = {}, {}, range(1, 2)
    for name, file in files.items():
        result = read_result(file)
        results[name] = result.checked()
        if summary := result.summary:
            start, last, step = summary.task_frames or (
                1,
                summary.length or summary.counts.frames,
                1,
            )
            frames = range(start, max(last, start) + 1, step)
            if summary.start and summary.times:
                times[name] = summary.times
    name, first = next(iter(results.items()))
    if form == "csv":
        export.write_csv(output, results, times)
    elif form == "motchallenge":
        export.write_motchallenge(output, {name: one.tracks for name, one in results.items()})
    elif form == "kitti":
        export.write_kitti(output, {n: (r.tracks, _labels(r, label)) for n, r in results.items()})
    elif form == "cvat":
        export.write_cvat(output, name, first.tracks, _labels(first, label))
    else:
        export.write_cvat_xml(output, first, _labels(first, label), frames, tolerance)


def _labels(result: ClassifiedTracks, label: str | None) -> dict[int, str]:
    """Each track's label, on one line."""
    if label is not None and not (label.strip() and label.isprintable()):
        raise LiftError(f"--label {label!r} is not a name. Give one such as 'car'.")
    label = label or (None if result.has_classes else _USUAL_LABEL)
    return {track: printable(label or name).strip() for track, name in result.by_track().items()}
