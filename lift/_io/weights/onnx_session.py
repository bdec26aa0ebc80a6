"""Running an ONNX file in ONNX Runtime."""

import logging
import os
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.weights.onnx_file import OnnxFile
from lift._text import say_device

_CPU, _CUDA = "CPUExecutionProvider", "CUDAExecutionProvider"
_FATAL_ONLY = 4  # the runtime would print each error as well as raise it
_log = logging.getLogger("lift")


def open_session(model: Path | bytes, device: str = "cpu") -> Any:
    """The runtime's own session. Any thread may call it, and a call computes on that one alone."""
    # The runtime's official builds report their use to its maker unless told not to.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # a shared sum rounds apart
    options.log_severity_level = _FATAL_ONLY
    providers = _providers(device, onnxruntime.get_available_providers())
    session = onnxruntime.InferenceSession(model, options, providers)
    # Where CUDA's libraries are missing, the runtime lists it all the same and then falls back.
    on_gpu = _CUDA in session.get_providers()
    if not on_gpu and device not in ("auto", "cpu"):
        _log.warning(
            "--device %s: ONNX Runtime cannot use it, so ONNX files run on the CPU. For CUDA, "
            "install onnxruntime-gpu in place of onnxruntime, with the CUDA that it names",
            device,
        )
    return session


class OnnxSession:
    """The network in a user's `file`, whose faults become errors that show its ports."""

    def __init__(self, file: OnnxFile, device: str) -> None:
        self._file = file
        try:
            self._session = open_session(file.path, device)
            say_device("cuda" if _CUDA in self._session.get_providers() else "cpu")
        except Exception as error:  # the runtime's errors share no narrower base class
            raise self._failure("ONNX Runtime cannot load it", error) from error

    def __call__(self, inputs: Arrays) -> Arrays:
        """The outputs for a batch of any length, whatever length and precision the file fixes."""
        count = len(next(iter(inputs.values())))
        batch = next(iter(self._file.inputs.values())).shape[0] or count
        parts = [
            self._run({name: rows[start : start + batch] for name, rows in inputs.items()}, batch)
            for start in range(0, count, batch)
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _run(self, inputs: Arrays, batch: int) -> Arrays:
        count = len(next(iter(inputs.values())))
        filled = np.minimum(np.arange(batch), count - 1)
        feed = {
            name: np.ascontiguousarray(rows[filled], self._file.inputs[name].dtype)
            for name, rows in inputs.items()
        }
        try:
            outputs = self._session.run(list(self._file.outputs), feed)
        except Exception as error:
            shapes = " and ".join(str(list(rows.shape)) for rows in feed.values())
            raise self._failure(f"it fails on an input of shape {shapes}", error) from error
        if not all(isinstance(rows, np.ndarray) and rows.shape[:1] == (batch,) for rows in outputs):
            raise LiftError(
                f"{self._file.path}: its outputs do not have a row for each image. "
                f"{self._file.ports()} Export it with the batch as the first axis."
            )
        return dict(zip(self._file.outputs, (_widened(o[:count]) for o in outputs), strict=True))

    def _failure(self, what: str, error: Exception) -> LiftError:
        reason = " ".join(str(error).split()).rstrip(".")[-300:]
        return LiftError(
            f"{self._file.path}: {what} ({reason}). {self._file.ports()} Export it again, or "
            "upgrade onnxruntime."
        )


def _widened(values: Array) -> Array:
    return values.astype(np.float32) if values.dtype == np.float16 else values


def _providers(device: str, available: list[str]) -> list[Any]:
    """
    >>> _providers("cuda:1", [_CUDA, _CPU])[0], _providers("auto", [_CPU])
    (('CUDAExecutionProvider', {'device_id': '1'}), ['CPUExecutionProvider'])
    """
    kind, _, number = device.partition(":")
    if kind in ("auto", "cuda") and _CUDA in available:
        return [(_CUDA, {"device_id": number or "0"}), _CPU]
    return [_CPU]
