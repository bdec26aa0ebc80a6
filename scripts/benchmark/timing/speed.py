"""Whole commands side by side, each with an empty work folder and compiled kernels at hand."""

from pathlib import Path

from scripts.benchmark.bench import Bench, Table
from scripts.benchmark.commands import read_summary, run_lift, run_online
from scripts.benchmark.rivals.tracking import TRACKERS, WITH_CAMERA, read_sequence
from scripts.benchmark.tables import FILTERED, NO_IMAGES, Row

BOXES = Row("MOT17-filtered, boxes alone", FILTERED, (NO_IMAGES,))
SINGLE = Row("MOT17-09 (SDP), with frames", ("MOT17-filtered/MOT17-09-SDP",))


def speed_table(bench: Bench) -> Table:
    warm_up(bench)
    return [
        *race(bench, BOXES, list(TRACKERS)),
        *race(bench, SINGLE, [WITH_CAMERA]),
    ]


def race(bench: Bench, row: Row, rivals: list[str]) -> Table:
    """Frames a second of lift and of the fastest of `rivals`, on one core and on two.

    On two, a batch gets two processes, and a single video two threads.
    """
    sequences = bench.sequences(row.sequences)
    frames = sum(read_sequence(sequence)[2] for sequence in sequences)

    def rate(tracker: str, cores: int) -> float:
        jobs = min(cores, len(sequences))
        with bench.scratch() as out:
            if tracker == "lift":
                flags = *row.flags, f"--jobs={jobs}"
                usage = run_lift("track", *sequences, "-o", out, *flags, cores=cores)
            else:
                usage = run_online(tracker, out, *sequences, *row.flags, cores=cores, jobs=jobs)
        return frames / usage.seconds

    alone = {tracker: rate(tracker, 1) for tracker in ("lift", *rivals)}
    return [
        {
            "Input": row.label,
            "Tracker": tracker,
            "Frames a second, one core": round(alone[tracker]),
            "Two cores": round(rate(tracker, 2)),
        }
        for tracker in ("lift", max(rivals, key=alone.__getitem__))
    ]


def exact_table(bench: Bench) -> Table:
    warm_up(bench)
    table = []
    for solver in ("fast", "exact"):
        seconds, (summary,) = _time_lift(
            bench, bench.sequences(SINGLE.sequences), "--solver", solver
        )
        table.append(
            {
                "Solver": solver,
                "Command, s": seconds,
                "Solve, s": summary["seconds"]["solve"],
                "Objective": summary["objective"],
                "Lower bound": summary["lower_bound"],
                "Optimality gap, %": f"{100 * summary['gap']:.3f}",
            }
        )
    return table


def warm_up(bench: Bench) -> None:
    """Compile the kernels and fetch the network, as only a user's first run has to."""
    _time_lift(bench, bench.sequences(("MOT15-frcnn/TUD-Campus",)))


def _time_lift(bench: Bench, sequences: list[Path], *flags: str) -> tuple[float, list[dict]]:
    with bench.scratch() as out:
        usage = run_lift("track", *sequences, "-o", out, *flags)
        return usage.seconds, [read_summary(out, sequence) for sequence in sequences]
