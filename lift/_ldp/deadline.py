"""When a search has to stop: at a time limit, or at Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Deadline:
    """Runs out after `time_limit` seconds, or when it is interrupted."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self.interrupted = False

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Let the first Ctrl-C expire it. A second raises `KeyboardInterrupt` as usual."""
        usual = signal.default_int_handler
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not usual:
            yield  # the signal is not ours to handle
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
