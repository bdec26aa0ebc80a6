"""The first `lift track` after installing, side by side with another checkout's."""

import compileall
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import click

from lift._demo.clip import write_clip
from scripts.benchmark.bench import Bench, Table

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
            name: _track(checkout, clip, scratch / str(number))
            for number, (name, checkout) in enumerate(checkouts.items())
        }
    (reference, _), _ = runs.values()
    return [
        {"Version": name, "Seconds": wall, "Ratio": f"{wall / reference:.2f}", "CPU seconds": cpu}
        for name, (wall, cpu) in runs.items()
    ]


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


def _track(checkout: Path, clip: Path, out: Path) -> tuple[float, float]:
    """The seconds on the clock, and those of all processes on the processor."""
    caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(out / "cache"))
    variables = os.environ | caches | {"PYTHONPATH": str(checkout)}
    wall, cpu = time.perf_counter(), _cpu_seconds()
    command = [*_LIFT, "track", clip, "-o", out]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    if done.returncode:
        raise click.ClickException(f"{checkout}: lift track failed:\n{done.stderr}")
    return time.perf_counter() - wall, _cpu_seconds() - cpu


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
