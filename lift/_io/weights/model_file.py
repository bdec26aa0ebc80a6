"""Model files: named arrays in safetensors, which holds no code."""

import json
from importlib.resources import files
from pathlib import Path

from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from lift._data import Arrays
from lift._errors import LiftError
from lift._io.files.atomic import replacing

FORMAT = 1
SHIPPED = Path(str(files("lift") / "_costs" / "default.safetensors"))


def write_model(path: Path, arrays: Arrays, videos: list[str]) -> None:
    """`videos` are those that it was trained on."""
    # One key only: safetensors writes several in a different order each time.
    about = {"lift": json.dumps({"format": FORMAT, "videos": videos})}
    with replacing(path) as scratch:
        scratch.write_bytes(save(arrays, about))


def read_model(path: Path) -> tuple[Arrays, list[str]]:
    """The arrays, and the videos that it was trained on."""
    if not path.is_file():
        raise LiftError(f"{path}: there is no such model file. Check --model.")
    try:
        with safe_open(path, "numpy") as file:
            about = json.loads((file.metadata() or {})["lift"])
            if about["format"] > FORMAT:
                raise LiftError(f"{path}: this model is from a newer lift. Upgrade lift.")
            names = file.keys()
            return {name: file.get_tensor(name) for name in names}, list(about["videos"])
    except (SafetensorError, OSError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise LiftError(f"{path}: this is not a model. Make one with `lift train`.") from error
