"""The work folder: arrays filed under a digest of everything that they depend on."""

import hashlib
import json
import logging
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.files.atomic import replacing

FORMAT = 1
_log = logging.getLogger("lift")


def digest(*parts: object) -> str:
    """A key for the content of arrays, dataclasses, settings, lists and plain values."""
    hasher = hashlib.sha256()

    def feed(part: object) -> None:
        if isinstance(part, np.ndarray):
            hasher.update(f"{part.dtype.str}{part.shape}".encode())
            hasher.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        elif isinstance(part, BaseModel):
            hasher.update(part.model_dump_json().encode())
        elif is_dataclass(part):
            feed([getattr(part, field.name) for field in fields(part)])
        elif isinstance(part, list | tuple):
            hasher.update(f"[{len(part)}".encode())
            for item in part:
                feed(item)
        else:
            hasher.update(json.dumps(part).encode() + b",")

    feed(parts)
    return hasher.hexdigest()[:32]


@dataclass(frozen=True)
class Store:
    """Artifacts at `<root>/<stage>/<key>.npz`. Safe to share between processes."""

    root: Path

    def cached(self, stage: str, key: str, compute: Callable[[], Arrays]) -> Arrays:
        """The stored arrays, computed and stored first if they are missing or damaged."""
        arrays = self.load(stage, key)
        if arrays is None:
            arrays = compute()
            self.save(stage, key, arrays)
        return arrays

    def save(self, stage: str, key: str, arrays: Arrays) -> None:
        with replacing(self._path(stage, key)) as scratch, scratch.open("wb") as file:
            # The version goes last, so that an index which has lost its end lacks it.
            np.savez(file, allow_pickle=False, **arrays, _format=np.array(FORMAT))

    def load(self, stage: str, key: str) -> Arrays | None:
        path = self._path(stage, key)
        try:
            with zipfile.ZipFile(path) as archive:
                arrays = {n.removesuffix(".npy"): _member(archive, n) for n in archive.namelist()}
            version = int(arrays.pop("_format"))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except Exception:  # zipfile and NumPy raise a dozen kinds, depending on the damaged byte
            _log.warning("%s is damaged; rebuilding it", path)
            return None
        if version > FORMAT:
            raise LiftError(f"{path} is from a newer lift. Upgrade, or use another --work-dir.")
        return arrays

    def _path(self, stage: str, key: str) -> Path:
        return self.root / stage / f"{key}.npz"


def _member(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(name) as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):  # zipfile tests the checksum only on reaching the end
            raise ValueError("the header describes less than is stored")
    return array
