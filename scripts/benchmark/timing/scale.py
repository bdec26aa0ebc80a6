"""Time and peak memory on crowds and long videos."""

from pathlib import Path

import numpy as np

from scripts.benchmark.bench import Bench, Table
from scripts.benchmark.commands import Usage, run_lift
from scripts.benchmark.timing.speed import warm_up
from scripts.benchmark.timing.walkers import FPS, write_walkers

_PEOPLE = 21  # of whom 20 are detected in an average frame
_CROWD_FRAMES, _CROWD_PEOPLE = 2800, 55


def scale_table(bench: Bench) -> Table:
    warm_up(bench)
    table = [_track(bench, f"track {each.name}", each) for each in bench.sequences(("crowd/*",))]
    return table + _long_videos(bench) + _scoring(bench)


def _long_videos(bench: Bench) -> Table:
    table = []
    for minutes in (20, 200):
        with bench.scratch() as folder:
            write_walkers(folder, minutes * 60 * FPS, _PEOPLE)
            for jobs in (1, 2):
                label = f"track {minutes} generated minutes, `--jobs {jobs}`"
                table.append(_track(bench, label, folder, f"--jobs={jobs}"))
    return table


def _scoring(bench: Bench) -> Table:
    table = []
    with bench.scratch() as folder:
        crowd, result = folder / "crowd", folder / "result.txt"
        boxes = write_walkers(crowd, _CROWD_FRAMES, _CROWD_PEOPLE)
        variants = {
            "eval a generated crowd": boxes[:, 1].copy(),
            "eval it with a new id on every box": np.arange(len(boxes)) + 1,
        }
        for label, ids in variants.items():
            boxes[:, 1] = ids
            np.savetxt(result, boxes, "%d,%d" + ",%.2f" * 5)
            usage = run_lift("eval", crowd / "gt" / "gt.txt", result)
            table.append(_cells(label, crowd, usage))
    return table


def _track(bench: Bench, label: str, sequence: Path, *flags: str) -> dict:
    with bench.scratch() as out:
        usage = run_lift("track", sequence, "-o", out, *flags)
        stored = sum(file.stat().st_size for file in out.rglob("*.npz"))
    return _cells(label, sequence, usage) | {"Work folder, MB": round(stored / 1e6)}


def _cells(label: str, sequence: Path, usage: Usage) -> dict:
    return {
        "Task": label,
        "Boxes": len((sequence / "det" / "det.txt").read_bytes().splitlines()),
        "Seconds": usage.seconds,
        "Peak, GB": f"{usage.gigabytes:.2f}",
    }
