"""The fast solver beside proved optima, on windows drawn from real problems."""

import time
from collections.abc import Iterator

import numpy as np

from lift._ldp.blocks.problem import BlockedProblem
from lift._ldp.exact.solver import solve_exact, started_deadline
from lift._ldp.fast import solve_fast
from lift._ldp.problem import Problem
from scripts.benchmark.bench import Bench, Table
from scripts.benchmark.tables import FILTERED

_WINDOWS, _FRAMES, _TIME_LIMIT = 100, 40, 10.0
_HORIZONS = {"Edges to 0.5 s (default)": 0.5, "Edges to 2 s (the paper)": 2.0}


def windows_table(bench: Bench) -> Table:
    started_deadline(_TIME_LIMIT)  # compiles the kernels, so that no window pays for it
    columns = {name: _summary(_windows(bench, horizon)) for name, horizon in _HORIZONS.items()}
    return [
        {"Measure": measure} | {name: column[measure] for name, column in columns.items()}
        for measure in next(iter(columns.values()))
    ]


def _windows(bench: Bench, horizon: float) -> Iterator[Problem]:
    """Each draw picks a sequence, and then a frame to start from."""
    rng, sequences = np.random.default_rng(0), bench.sequences(FILTERED)
    draws = np.bincount(rng.integers(len(sequences), size=_WINDOWS), minlength=len(sequences))
    for sequence, drawn in zip(sequences, draws, strict=True):
        # Without levels, as in the paper, there are edges at every gap.
        config = {"images": False, "graph.horizon": horizon, "link.enabled": horizon < 2}
        problem = bench.run(sequence, config).associator.problem().whole()
        frames, blocked = problem.frames, BlockedProblem.of(problem, np.array([0, len(problem)]))
        for first in rng.choice(np.unique(frames[frames <= frames[-1] - _FRAMES + 1]), drawn):
            low, high = np.searchsorted(frames, [first, first + _FRAMES])
            edges = problem.base.leaving(low, high), problem.lifted.leaving(low, high)
            yield blocked.part(low, high, *edges)


def _summary(problems: Iterator[Problem]) -> dict[str, str]:
    measured = []
    for problem in problems:
        begun = time.perf_counter()
        fast = solve_fast(problem)
        between = time.perf_counter()
        exact = solve_exact(problem, time_limit=_TIME_LIMIT)
        ended = time.perf_counter()
        # Where no optimum is proved, the bound stands in for it, which can only count against us.
        excess = (fast.objective - exact.lower_bound) / (abs(exact.lower_bound) or 1.0)
        measured.append((len(problem), between - begun, ended - between, exact.optimal, excess))
    nodes, fast_seconds, seconds, optimal, excess = np.transpose(measured)
    proved = np.count_nonzero(optimal * (seconds <= _TIME_LIMIT))
    return {
        "Nodes, median / most": f"{np.median(nodes):,.0f} / {nodes.max():,.0f}",
        f"Exact: proved optimal within {_TIME_LIMIT:g} s": f"{proved}",
        "Exact: seconds, median / most": f"{np.median(seconds):.2f} / {seconds.max():.2f}",
        "Fast: finds the optimum": f"{np.count_nonzero(excess < 1e-9)}",
        "Fast: above the optimum, mean / most": f"{excess.mean():.4%} / {excess.max():.4%}",
        "Fast: seconds, median / most": f"{np.median(fast_seconds):.2f} / {fast_seconds.max():.2f}",
    }
