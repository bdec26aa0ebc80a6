"""Workers on a Dask cluster that shares a file system with this process."""

import asyncio
import ctypes
import logging
import platform
import threading
import warnings
from collections.abc import Iterable
from concurrent.futures import Future
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from lift._errors import LiftError
from lift._io.files.outputs import make_folder
from lift._parallel.workers import Call, Forwarder, Progress, no_progress

_CONNECT_SECONDS = 10
# M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, at the values that glibc would reach by itself
_MALLOC_OPTIONS = {-1: 2**26, -3: 2**25}
_log = logging.getLogger("lift")


class Cluster:
    """Workers behind a Dask scheduler, which itself gives a dead worker's calls to the others."""

    def __init__(self, address: str, shared_folders: Iterable[Path]) -> None:
        self._address, self._client = address, _connect(address)
        self._folders = [folder.absolute() for folder in shared_folders]
        self._release = version("lift-mot")
        self._running: set[Any] = set()  # Dask drops a task when its future is collected
        try:
            for folder in self._folders:
                make_folder(folder)
            waiting = not self.count
        except BaseException:
            self.close()
            raise
        if waiting:
            _log.warning("%s has no workers yet; waiting for them", address)

    @property
    def count(self) -> int:
        """Workers may join and leave. A lost scheduler has none, and `submit` says so."""
        try:
            return sum(self._client.nthreads().values())
        except Exception:
            return 0

    def submit(self, call: Call, progress: Progress) -> Future[Any]:
        """No progress comes back from a cluster, and messages come when the call ends."""
        # Bound here, since Dask would search arguments for its own kinds of object.
        work = partial(_run, call, self._folders, self._release, _log.getEffectiveLevel())
        answer: Future[Any] = Future()
        try:
            with warnings.catch_warnings():
                # A window's boxes go with its call, so that Dask can give it to another worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                remote = self._client.submit(work, pure=False)
        except Exception as error:  # a client that has lost its scheduler
            answer.set_exception(self._explain(error))
            return answer
        self._running.add(remote)
        remote.add_done_callback(partial(self._settle, answer))
        return answer

    def close(self) -> None:
        """The scheduler then forgets the calls that have not started."""
        self._client.close()

    def _settle(self, answer: Future[Any], remote: Any) -> None:
        try:
            value, error, messages = remote.result()
        except BaseException as fault:  # whatever it is, somebody waits for the answer
            value, error, messages = None, self._explain(fault), []
        self._running.discard(remote)
        for level, text in messages:
            _log.log(level, "%s", text)
        if answer.set_running_or_notify_cancel():
            answer.set_exception(error) if error else answer.set_result(value)

    def _explain(self, error: BaseException) -> LiftError:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return LiftError(
                f"{error.allowed_failures + 1} workers died running it, perhaps for lack of "
                "memory. Raise their --memory-limit; the same command resumes."
            )
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        return LiftError(
            f"--scheduler {self._address}: {type(error).__name__}: {reason}. Check that it is "
            "still running, and that it and its workers have lift. The same command resumes."
        )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise LiftError(
            "--scheduler needs Dask. In lift's folder, run: pip install '.[cluster]'"
        ) from None
    remedy = "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
    try:
        host, port = get_address_host_port(address)
    except ValueError:
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise LiftError(f"--scheduler {address}: this is not a host and a port. {remedy}")
    try:
        asyncio.run(asyncio.wait_for(_shake_hands(address), _CONNECT_SECONDS))
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # OSError, or whatever another kind of server provokes
        reason = str(error) or f"no scheduler answered in {_CONNECT_SECONDS} s"
        raise LiftError(f"--scheduler {address}: cannot connect ({reason}). {remedy}") from error


async def _shake_hands(address: str) -> None:
    """A Client's timeout leaves out the handshake, so it waits for ever on, say, a web server."""
    from distributed import Security
    from distributed.comm import connect

    comm = await connect(address, **Security().get_connection_args("client"))
    await comm.close()


def _run(
    call: Call, folders: list[Path], release: str, level: int
) -> tuple[Any, Exception | None, list[tuple[int, str]]]:
    """On a worker: the call's result or its error, and what it logged."""
    # For good: a limit that one of the worker's threads lifted would be lifted for the others.
    threadpool_limits(1, "blas")
    _reuse_freed_memory()
    messages: list[tuple[int, str]] = []
    collector, thread = Forwarder(messages.append), threading.get_ident()
    collector.addFilter(lambda record: record.thread == thread)
    _log.setLevel(level)
    _log.addHandler(collector)
    try:
        _check_worker(folders, release)
        return call(no_progress), None, messages
    except Exception as error:
        return None, error, messages
    finally:
        _log.removeHandler(collector)


@cache
def _reuse_freed_memory() -> None:
    """Dask has glibc return every freed array to the system, which doubles the time of tracking."""
    if platform.libc_ver()[0] == "glibc":
        for option, value in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, value)


def _check_worker(folders: list[Path], release: str) -> None:
    if (own := version("lift-mot")) != release:
        raise LiftError(f"A worker has lift {own}, not {release}. Install the same everywhere.")
    for folder in folders:
        if not folder.is_dir():
            raise LiftError(
                f"{folder}: a worker cannot see this folder. "
                "Put -o and --work-dir on a file system that all of them share."
            )
