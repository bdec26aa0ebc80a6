"""What stitching costs: every set in one window, and in windows that are forced short."""

from statistics import fmean

from scripts.benchmark.bench import Bench, Table
from scripts.benchmark.tables import SETS, whole_set

_SECONDS = (20, 10)


def short_windows_table(bench: Bench) -> Table:
    flags = {"One window": ()} | {f"{s} s": ("--set", f"window.seconds={s}") for s in _SECONDS}
    scores = {
        name: {
            label: bench.held_out(whole_set(name, *more))["HOTA"] for label, more in flags.items()
        }
        for name in SETS
    }
    table = []
    for label in flags:
        changes = {name: row[label] - row["One window"] for name, row in scores.items()}
        worst = min(changes, key=changes.__getitem__)
        cells = {
            "Windows": label,
            "Mean HOTA": f"{fmean(row[label] for row in scores.values()):.2f}",
        }
        table.append(
            cells | ({"Greatest loss": f"{-changes[worst]:.1f} ({worst})"} if flags[label] else {})
        )
    return table
