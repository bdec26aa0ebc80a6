"""`lift track` side by side with another checkout's: the first run, and later ones."""

import compileall
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import click
from huggingface_hub.constants import HF_HOME

from lift._demo.clip import write_clip
from scripts.benchmark.bench import Bench, Table
from scripts.benchmark.speed import BOXES, FRAMES

FIRST_RELEASE = "b8b1757"
_ROOT = Path(__file__).resolve().parents[2]
_LIFT = [sys.executable, "-P", "-c", "from lift._cli import main; main()"]


def first_run_table(bench: Bench, against: str = FIRST_RELEASE) -> Table:
    """`against` is a folder or a git revision. Both run in this environment."""
    with bench.scratch() as scratch:
        scratch = scratch.resolve()
        clip = write_clip(scratch / "clip", seconds=5, images=False)
        checkouts = {f"`{against}`": _checkout(against, scratch / "other"), "this one": _ROOT}
        runs = {
            name: _track(checkout, scratch / str(number), clip, "-o", scratch / f"out-{number}")
            for number, (name, checkout) in enumerate(checkouts.items())
        }
    (reference, _), _ = runs.values()
    return [
        {"Version": name, "Seconds": wall, "Ratio": f"{wall / reference:.2f}", "CPU seconds": cpu}
        for name, (wall, cpu) in runs.items()
    ]


def release_table(bench: Bench, against: str = FIRST_RELEASE) -> Table:
    """With compiled kernels and an empty work folder: the quicker of two runs, taken in turns."""
    table = []
    with bench.scratch() as scratch:
        scratch = scratch.resolve()
        checkouts = _checkout(against, scratch / "other"), _ROOT

        def seconds(number: int, *arguments: str | Path) -> float:
            shutil.rmtree(scratch / "out", ignore_errors=True)
            return _track(
                checkouts[number], scratch / str(number), *arguments, "-o", scratch / "out"
            )[0]

        for row in (BOXES, FRAMES):
            arguments = [*bench.sequences(row.sequences), *row.flags]
            for number in range(2):
                seconds(number, *bench.sequences(("MOT15-frcnn/*",)), *row.flags)
            turns = [[seconds(number, *arguments) for number in range(2)] for _ in range(2)]
            theirs, ours = map(min, zip(*turns, strict=True))
            cells = {
                f"`{against}`, s": theirs,
                "This version, s": ours,
                "Ratio": f"{ours / theirs:.2f}",
            }
            table.append({"Input": row.label} | cells)
    return table


def _checkout(name: str, folder: Path) -> Path:
    if Path(name, "lift").is_dir():
        return Path(name).resolve()
    archive = folder.with_suffix(".tar")
    command = ["git", "-C", _ROOT, "archive", "-o", archive, "--end-of-options", name]
    if subprocess.run(command, capture_output=True).returncode:
        raise click.ClickException(f"{name} is neither a checkout of lift nor a git revision.")
    shutil.unpack_archive(archive, folder)
    compileall.compile_dir(folder / "lift", quiet=2)  # as an installer does
    return folder


def _track(checkout: Path, cache: Path, *arguments: str | Path) -> tuple[float, float]:
    """The seconds on the clock, and those of all processes on the processor."""
    caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(cache))
    variables = os.environ | caches | {"HF_HOME": HF_HOME, "PYTHONPATH": str(checkout)}
    wall, cpu = time.perf_counter(), _cpu_seconds()
    command = [*_LIFT, "track", *arguments]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    if done.returncode:
        raise click.ClickException(f"{checkout}: lift track failed:\n{done.stderr}")
    return time.perf_counter() - wall, _cpu_seconds() - cpu


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
