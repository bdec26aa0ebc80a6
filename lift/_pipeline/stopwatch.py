"""Where a run's time goes."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


class Stopwatch:
    """Seconds by stage. A stage that runs inside another is not counted twice."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._running: list[str] = []

    def add(self, seconds: dict[str, float]) -> None:
        """Count what another stopwatch measured, perhaps in another process."""
        for stage, spent in seconds.items():
            self.seconds[stage] += spent

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        started = perf_counter()
        self._running.append(stage)
        try:
            yield
        finally:
            elapsed = perf_counter() - started
            self.seconds[self._running.pop()] += elapsed
            if self._running:
                self.seconds[self._running[-1]] -= elapsed
