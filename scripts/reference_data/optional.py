"""The sets that `make data` cannot download, which training and the benchmarks can do without."""

from collections.abc import Iterable
from pathlib import Path

OPTIONAL = (
    "Flies",
    "SoccerNet",
    "SoccerNet-panning",
    "SoccerNet-paused",
    "Animals",
    "Animals-exact",
    "results/Lif_T",
    "results/Lif_T-assignment",
)


def at_hand(data: Path, names: Iterable[str]) -> list[str]:
    """The sets `names`, without optional ones that `data` lacks."""
    return [name for name in names if name not in OPTIONAL or (data / name).exists()]
