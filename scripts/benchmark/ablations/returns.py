"""What training a head on the video is worth, where people leave and come back."""

from dataclasses import replace
from statistics import fmean

from scripts.benchmark.bench import Bench, Table
from scripts.benchmark.tables import whole_set
from scripts.reference_data.optional import at_hand

_SETS = (
    "PETS09", "PETS09-panning", "PETS09-paused", "SoccerNet", "SoccerNet-panning",
    "SoccerNet-paused", "MOT17-panning", "MOT17-paused",
)  # fmt: skip
_TRAININGS = 3


def returns_table(bench: Bench) -> Table:
    table = []
    for name in at_hand(bench.data, _SETS):
        row = {"Set": name}
        for heading, flags in (("Default", ()), ("`--config fast`", ("--config", "fast"))):
            benches = (replace(bench, seed=seed) for seed in range(_TRAININGS))
            scores = [one.held_out(whole_set(name, *flags))["IDF1"] for one in benches]
            row[heading] = f"{fmean(scores):.1f} ({min(scores):.1f} to {max(scores):.1f})"
        table.append(row)
    return table
