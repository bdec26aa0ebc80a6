"""Worker processes on this machine.

The standard library's pools fail every call, or hang, when one worker is killed, and their
workers outlive a killed parent. Here each worker has a pipe, and a thread that tends it.
"""

import importlib
import logging
import multiprocessing
import os
import signal
import threading
import traceback
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any

from threadpoolctl import threadpool_limits

from lift._errors import LiftError
from lift._parallel.workers import Call, Forwarder, Progress

_ATTEMPTS = 2  # a call that kills two workers would kill any
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")
_log = logging.getLogger("lift")


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if OMP_NUM_THREADS says so."""
    allowed = getattr(os, "sched_getaffinity", None)
    cores = len(allowed(0)) if allowed else os.cpu_count() or 1
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(asked) or cores) if asked.isdecimal() else cores


class Pool:
    """Processes that share the cores evenly. Each starts when there is work for it."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._tenders = ThreadPoolExecutor(count)
        self._workers: dict[int, _Worker] = {}  # by the thread that tends each
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, call: Call, progress: Progress) -> Future[Any]:
        return self._tenders.submit(self._tend, call, progress)

    def close(self) -> None:
        """Stop at once. Every file is written atomically, so no worker needs to finish."""
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.process.kill()
        self._tenders.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.end()

    def _tend(self, call: Call, progress: Progress) -> Any:
        thread = threading.get_ident()
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._closed:
                    break
                if thread not in self._workers:
                    self._workers[thread] = _Worker(max(1, usable_cores() // self.count))
            if answer := self._workers[thread].ask(call, progress):
                kind, value = answer
                if kind == "error":
                    raise value
                return value
            with self._lock:
                self._workers.pop(thread).end()
        raise LiftError(
            f"A worker process died in each of {_ATTEMPTS} attempts, perhaps for lack of memory. "
            "Run the same command with fewer --jobs; it resumes."
        )


class _Worker:
    def __init__(self, threads: int) -> None:
        context = multiprocessing.get_context("spawn")  # torch and threads do not survive a fork
        self._pipe, far_end = context.Pipe()
        arguments = (far_end, threads, _log.getEffectiveLevel())
        self.process = context.Process(target=_serve, args=arguments, daemon=True)
        if hasattr(signal, "pthread_sigmask"):
            # The child inherits the mask, so that Ctrl-C cannot break into its imports.
            resource_tracker.ensure_running()  # or starting it would lift the mask
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        self.process.start()
        far_end.close()

    def ask(self, call: Call, progress: Progress) -> tuple[str, Any] | None:
        """The call's "result" or "error"; None if the process has died."""
        with suppress(EOFError, OSError):
            self._pipe.send(call)
            while True:
                kind, value = self._pipe.recv()
                if kind == "progress":
                    progress(*value)
                elif kind == "log":
                    _log.log(value[0], "%s", value[1])
                else:
                    return kind, value
        return None

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self._pipe.close()


def _serve(pipe: Connection, threads: int, level: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
    threading.Thread(target=_die_with_parent, daemon=True).start()
    sending = threading.Lock()

    def send(kind: str, value: Any) -> None:
        with sending, suppress(OSError):  # the parent has gone, and we are about to follow
            pipe.send((kind, value))

    _log.setLevel(level)
    _log.propagate = False
    _log.addHandler(Forwarder(lambda message: send("log", message)))
    importlib.import_module("numpy")  # the limit reaches only libraries that are loaded
    threadpool_limits(1, "blas")
    with suppress(EOFError, OSError):
        while call := pipe.recv():
            try:
                send("result", call(lambda *report: send("progress", report)))
            except Exception as error:
                error.add_note(traceback.format_exc())
                send("error", error)


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
