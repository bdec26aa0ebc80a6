"""Running calls in other processes: what a pool on this machine and a cluster have in common."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import Any, Protocol

from lift._data import Progress, no_progress

Call = Callable[[Progress], Any]
"""Work that can be pickled. It may report to the `Progress` that it is given."""


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many calls can run at once."""

    def submit(self, call: Call, progress: Progress) -> Future[Any]:
        """A call whose worker dies is tried again; if that goes on, it raises `LiftError`."""


def spread_over(
    workers: Workers, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """A `Spread`, once it is given its `workers`."""
    waiting = deque(workers.submit(partial(_apply, function, i), no_progress) for i in items)
    try:
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _apply(function: Callable[[Any], Any], item: Any, _: Progress) -> Any:
    return function(item)


class Forwarder(logging.Handler):
    """Hands on each message as its level and text, which any process can read."""

    def __init__(self, send: Callable[[tuple[int, str]], None]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send((record.levelno, self.format(record)))
