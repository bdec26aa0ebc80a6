"""Warnings that many files of one recording share."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_log = logging.getLogger("lift")


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Hold this thread's warnings, and then give the first of each kind. Notes are dropped."""
    thread = threading.get_ident()
    held: dict[object, dict[str, None]] = {}

    def hold(record: logging.LogRecord) -> bool:
        if threading.get_ident() != thread:
            return True
        if record.levelno >= logging.WARNING:
            held.setdefault(record.msg, {})[record.getMessage()] = None
        return False

    _log.addFilter(hold)
    try:
        yield
    finally:
        _log.removeFilter(hold)
        for first, *others in held.values():
            _log.warning("%s%s", first, f" (and {len(others):,} more like it)" if others else "")
