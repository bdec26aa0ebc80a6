"""The file of a taught detector: named arrays in safetensors, which holds no code."""

import json
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from lift._config.input import Side
from lift._data import Arrays
from lift._errors import LiftError
from lift._io.files.atomic import replacing

FORMAT = 1
_KEY = "lift-detector"


class StudentCard(BaseModel):
    """What the file says of itself."""

    format: int = FORMAT
    scales: list[Annotated[float, Field(gt=1e-4, le=4)]] = Field(min_length=1, max_length=16)
    classes: dict[Annotated[int, Field(gt=-(2**62), lt=2**62)], str] = Field(min_length=1)
    image_size: tuple[Side, Side]


def write_student(path: Path, weights: Arrays, card: StudentCard) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(save(weights, {_KEY: card.model_dump_json()}))


def read_student(path: Path) -> tuple[Arrays, StudentCard]:
    try:
        with safe_open(path, "numpy") as file:
            about, names = json.loads((file.metadata() or {})[_KEY]), file.keys()
            if about["format"] > FORMAT:
                raise LiftError(f"{path}: this detector is from a newer lift. Upgrade lift.")
            return {name: file.get_tensor(name) for name in names}, StudentCard(**about)
    except (SafetensorError, OSError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise LiftError(
            f"{path}: this is no detector that lift has taught. Give --detector the file "
            "<sequence>.detector.safetensors from beside a result, or for a model of transformers, "
            "its whole folder."
        ) from error
