"""The work folder: results filed under a digest of the inputs and the code that gave them."""

import hashlib
import json
import logging
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import partial
from importlib import import_module
from inspect import isclass, isroutine
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.files.atomic import replacing
from lift._io.files.code_digest import code_digest

FORMAT = 1
_log = logging.getLogger("lift")
_Result = TypeVar("_Result")


def digest(*parts: object) -> str:
    """A key for the content of arrays, dataclasses, settings, lists and plain values.

    A function or class counts by its code, and by all the code that it can reach.
    """
    hasher = hashlib.sha256()

    def feed(part: object) -> None:
        if isinstance(part, np.ndarray):
            hasher.update(f"{part.dtype.str}{part.shape}".encode())
            hasher.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        elif part is None or isinstance(part, str | int | float):
            hasher.update(json.dumps(part).encode() + b",")
        elif isinstance(part, BaseModel):
            hasher.update(part.model_dump_json().encode())
        elif isclass(part) or isroutine(part):
            feed(code_digest(part.__module__, part.__qualname__))
        elif is_dataclass(part):
            feed([getattr(part, field.name) for field in fields(part)])
        elif isinstance(part, dict):
            feed(sorted(part.items()))
        elif isinstance(part, list | tuple):
            hasher.update(f"[{len(part)}".encode())
            for item in part:
                feed(item)
        else:
            hasher.update(json.dumps(part).encode() + b",")

    feed(parts)
    return hasher.hexdigest()[:32]


def key_of(compute: Callable[[], object], inputs: object) -> str:
    """Under which `Store.cached` files the result."""
    return digest(compute.func if isinstance(compute, partial) else compute, inputs)


@dataclass(frozen=True)
class Store:
    """Artifacts at `<root>/<stage>/<key>.npz`. Safe to share between processes."""

    root: Path

    def cached(
        self,
        stage: str,
        inputs: object,
        compute: Callable[[], _Result],
        keep: Callable[[], bool] = lambda: True,
    ) -> _Result:
        """The result of `compute`, which runs only if it is new, or its code or `inputs` are.

        A result is made of arrays, plain values, tuples, dictionaries and lift's dataclasses.
        `inputs` must list every value that it depends on, and the type of any object whose
        methods it calls without naming the class. A new result is stored if `keep` then agrees.
        """
        key = key_of(compute, inputs)
        result = self.load(stage, key)
        if result is None:
            result = compute()
            if keep():
                self.save(stage, key, result)
        return result

    def save(self, stage: str, key: str, result: object) -> None:
        arrays: Arrays = {}
        layout = np.array(json.dumps(_packed(result, "result", arrays)).encode())
        # A damaged artifact is noticed and rebuilt, so none is worth waiting for the disk.
        with replacing(self._path(stage, key), sync=False) as scratch, scratch.open("wb") as file:
            # The version goes last, so that an index which has lost its end lacks it.
            np.savez(file, allow_pickle=False, **arrays, _layout=layout, _format=np.array(FORMAT))

    def load(self, stage: str, key: str) -> Any:
        """What was saved, or None if it is missing or damaged."""
        path = self._path(stage, key)
        try:
            with zipfile.ZipFile(path) as archive:
                arrays = {n.removesuffix(".npy"): _member(archive, n) for n in archive.namelist()}
            if int(arrays.pop("_format")) <= FORMAT:
                layout = arrays.pop("_layout", None)  # the first release stored only named arrays
                return arrays if layout is None else _unpacked(json.loads(layout.item()), arrays)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except Exception:  # zipfile and NumPy raise a dozen kinds, depending on the damaged byte
            _log.warning("%s is damaged; rebuilding it", path)
            return None
        raise LiftError(f"{path} is from a newer lift. Upgrade, or use another --work-dir.")

    def _path(self, stage: str, key: str) -> Path:
        return self.root / stage / f"{key}.npz"


def _packed(value: object, name: str, arrays: Arrays) -> object:
    """The layout of `value` as JSON. Its arrays go into `arrays`, under names from `name`."""
    if isinstance(value, np.ndarray):
        name = next(
            (known for known, array in arrays.items() if array is value), name
        )  # store once
        arrays[name] = value
        return {"array": name}
    if isinstance(value, tuple | list):
        return [_packed(item, f"{name}.{at}", arrays) for at, item in enumerate(value)]
    if isinstance(value, dict):
        return {"items": {k: _packed(item, f"{name}.{k}", arrays) for k, item in value.items()}}
    if is_dataclass(value):
        items = {field.name: getattr(value, field.name) for field in fields(value)}
        kind = [type(value).__module__, type(value).__name__]
        return {"class": kind, "fields": _packed(items, name, arrays)}
    return value.item() if isinstance(value, np.generic) else value


def _unpacked(layout: object, arrays: Arrays) -> Any:
    """The inverse of `_packed`. Unlike pickle, it calls nothing but lift's own dataclasses."""
    match layout:
        case {"array": name}:
            return arrays[name]
        case {"class": [module, name], "fields": items}:
            kind = getattr(import_module(module), name) if module.startswith("lift._") else None
            if not (isclass(kind) and is_dataclass(kind)):
                raise ValueError(f"{name} is not one of lift's dataclasses")
            return kind(**_unpacked(items, arrays))
        case {"items": items}:
            return {name: _unpacked(item, arrays) for name, item in items.items()}
        case list():
            return tuple(_unpacked(item, arrays) for item in layout)
    return layout


def _member(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(name) as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):  # zipfile tests the checksum only on reaching the end
            raise ValueError("the header describes less than is stored")
    return array
