"""From result files to an export."""

from pathlib import Path

from lift._data import Tracks
from lift._errors import LiftError
from lift._evaluate.checks import checked_tracks
from lift._io.boxes.readers import read_table
from lift._io.files.folders import entries
from lift._io.files.outputs import check_output
from lift._io.results.export import write_csv, write_cvat, write_motchallenge
from lift._io.results.summary_reader import read_summary
from lift._render.subject import mark_filled


def export_results(paths: list[Path], form: str, output: Path, label: str) -> None:
    """Convert result files, or folders of them, to the `form` csv, cvat or motchallenge."""
    files = _result_files(paths)
    check_output(output, ".csv" if form == "csv" else ".zip", files.values())
    if form == "csv":
        write_csv(output, {name: _with_filled(file) for name, file in files.items()})
    elif form == "motchallenge":
        write_motchallenge(output, {name: _read(file) for name, file in files.items()})
    elif len(files) == 1:
        name, file = files.popitem()
        write_cvat(output, name, _read(file), label)
    else:
        raise LiftError(f"A CVAT archive holds one sequence, not {len(files)}. Give one result.")


def _result_files(paths: list[Path]) -> dict[str, Path]:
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


def _read(file: Path) -> Tracks:
    return checked_tracks(read_table(file))


def _with_filled(file: Path) -> Tracks:
    return mark_filled(_read(file), read_summary(file))
