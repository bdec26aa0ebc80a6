"""Where, on which threads and in which precision networks run. This module imports torch."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Generic, ParamSpec, TypeVar

import torch

from lift._errors import LiftError
from lift._text import say_device

_Arguments = ParamSpec("_Arguments")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_CPU = torch.device("cpu")
_log = logging.getLogger("lift")
# Every call to a GPU is made on this thread: MPS aborts the process if two threads call it.
_gpu_thread = ThreadPoolExecutor(1, "lift-gpu")


class OnDevice(Generic[_Arguments, _Result]):
    """The network that `build` makes, on the device called `name`. Any thread may call it.

    torch raises the same exceptions for a faulty GPU as for faulty weights, so what fails on a GPU
    is tried on the CPU. If it works there the device is to blame: `auto` stays on the CPU with a
    warning, and a device that the user named is an error.
    """

    def __init__(
        self, name: str, build: Callable[[torch.device], Callable[_Arguments, _Result]]
    ) -> None:
        self._name, self._build, self._device = name, build, choose_device(name)
        self._lock = threading.Lock()
        self._networks: dict[torch.device, Callable[_Arguments, _Result]] = {}
        self._attempt(self._network)
        say_device(str(self._device))

    def __call__(self, *arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        return self._attempt(lambda device: self._network(device)(*arguments, **options))

    def _network(self, device: torch.device) -> Callable[_Arguments, _Result]:
        with self._lock:
            if device not in self._networks:
                self._networks[device] = self._build(device)
            return self._networks[device]

    def _attempt(self, work: Callable[[torch.device], _Item]) -> _Item:
        device = self._device
        try:
            return _run(work, device)
        except Exception as error:
            if device.type == "cpu":
                raise
            reason = _reason(error)
        result = work(_CPU)
        if self._name != "auto":
            raise LiftError(
                f"--device {self._name}: the network runs on the CPU, but fails on this device "
                f"({reason}). Choose --device cpu, or fewer --jobs if it ran out of memory."
            )
        with self._lock:
            if self._device == device:  # several threads may have met the fault
                self._device = _CPU
                _warn_of_fallback(device, reason)
        return result


def choose_device(name: str) -> torch.device:
    """The device called `name`, checked to compute; for `auto`, a GPU if there is one that does."""
    wanted = _best_device() if name == "auto" else name
    try:
        device = torch.device(wanted)
        _run(_probe, device)
    except Exception as error:  # its type depends on the back end
        if name != "auto":
            raise LiftError(
                f"--device {name}: torch cannot use this device here ({_reason(error)}). "
                "Choose auto, cpu, cuda, cuda:N or mps."
            ) from error
        _warn_of_fallback(wanted, _reason(error))
        return _CPU
    return device


def fast_bfloat16(device: torch.device) -> bool:
    """Whether the hardware computes in bfloat16. Emulating it is slower than float32."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    # The public torch.cpu.get_capabilities is missing from the older versions that we support.
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", None)
    return device.type == "cpu" and native is not None and bool(native())


def map_on_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item], most: int | None = None
) -> Iterator[_Result]:
    """`map` on every core or on `most`. A call has one thread: a shared sum rounds differently."""
    available = torch.get_num_threads()
    threads = min(available, most or available)
    waiting: deque[Future[_Result]] = deque()
    pool = ThreadPoolExecutor(threads, initializer=_use_one_thread)
    try:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
        torch.set_num_threads(available)


@contextmanager
def one_thread() -> Iterator[None]:
    """Torch computes on the calling thread alone."""
    available = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(available)


@contextmanager
def one_thread_each(most: int) -> Iterator[ThreadPoolExecutor]:
    """Up to `most` threads. Each of them, and the caller, computes on its own."""
    threads = min(torch.get_num_threads(), most)
    with one_thread(), ThreadPoolExecutor(threads, initializer=_use_one_thread) as pool:
        yield pool


def _use_one_thread() -> None:
    torch.get_num_threads()  # a thread's first call resets its count
    torch.set_num_threads(1)


def _best_device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.backends.mps.is_available() else "cpu"


def _probe(device: torch.device) -> None:
    """A GPU that this torch has no kernels for is `available`, and can even hold tensors."""
    ones = torch.ones((1, 1, 3, 3), device=device)
    (torch.nn.functional.conv2d(ones, ones, padding=1) @ ones).cpu()


def _run(work: Callable[[torch.device], _Result], device: torch.device) -> _Result:
    return work(device) if device.type == "cpu" else _gpu_thread.submit(work, device).result()


def _reason(error: BaseException) -> str:
    """What torch said, under any error of ours that wraps it."""
    while isinstance(error, LiftError) and error.__cause__:
        error = error.__cause__
    lines = str(error).strip().splitlines() or [type(error).__name__]
    # TorchScript puts its own traceback first.
    line = lines[-1] if "TorchScript" in lines[0] else lines[0]
    return line.partition(". ")[0].rstrip(".")


def _warn_of_fallback(device: torch.device | str, reason: str) -> None:
    _log.warning(
        "The device %s fails (%s), so networks run on the CPU. Install a torch that supports it, "
        "or give --device cpu",
        *(device, reason),
    )
