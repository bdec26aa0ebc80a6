"""This checkout of lift and another one, run side by side in one environment."""

import compileall
import os
import resource
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import click
from huggingface_hub.constants import HF_HOME

FIRST_RELEASE = "b8b1757"
_ROOT = Path(__file__).resolve().parents[3]
_LIFT = [sys.executable, "-P", "-c", "from lift._cli import main; main()"]


@dataclass(frozen=True)
class Version:
    checkout: Path
    scratch: Path  # holds its compiled kernels and its latest results

    @property
    def out(self) -> Path:
        return self.scratch / "out"

    def track(self, *arguments: str | Path) -> tuple[float, float]:
        """From an empty work folder: the seconds on the clock, and those on the processor."""
        shutil.rmtree(self.out, ignore_errors=True)
        caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(self.scratch / "cache"))
        variables = os.environ | caches | {"HF_HOME": HF_HOME, "PYTHONPATH": str(self.checkout)}
        wall, cpu = time.perf_counter(), _cpu_seconds()
        command = [*_LIFT, "track", *arguments, "-o", self.out]
        done = subprocess.run(command, env=variables, capture_output=True, text=True)
        if done.returncode:
            raise click.ClickException(f"{self.checkout}: lift track failed:\n{done.stderr}")
        return time.perf_counter() - wall, _cpu_seconds() - cpu


def versions(against: str, scratch: Path) -> tuple[Version, Version]:
    """The other one, which is a folder or a git revision, and this one. Neither has any kernels."""
    scratch = scratch.resolve()
    other = _checkout(against, scratch / "checkout")
    return Version(other, scratch / "other"), this_version(scratch)


def this_version(scratch: Path) -> Version:
    return Version(_ROOT, scratch.resolve() / "this")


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


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
