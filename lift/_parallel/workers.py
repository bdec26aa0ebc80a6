"""Running calls in other processes: what a pool on this machine and a cluster have in common."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import Any, Protocol

Progress = Callable[..., None]
"""Told how a call is getting on, in values that can be pickled."""
Call = Callable[[Progress], Any]
"""Work that can be pickled. It may report to the `Progress` that it is given."""
_CALLS_A_WORKER = 3  # in progress or waiting, so that one slow call leaves no worker idle


def no_progress(*_: object) -> None:
    """The `Progress` of a call that nobody watches."""


class Workers(Protocol):
    """Processes that run calls."""

    @property
    def count(self) -> int:
        """How many calls can run at once."""

    def submit(self, call: Call, progress: Progress) -> Future[Any]:
        """A call whose worker dies is tried again; if that goes on, it raises `LiftError`."""


def spread_over(
    workers: Workers, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """The results of `function` in order, as from `map`, but computed by `workers`.

    Items are taken only a few ahead of the results, so that memory holds few of either.
    """
    waiting = deque[Future[Any]]()
    try:
        for item in items:
            waiting.append(workers.submit(partial(_apply, function, item), no_progress))
            if len(waiting) > _CALLS_A_WORKER * max(workers.count, 1):
                yield waiting.popleft().result()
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
