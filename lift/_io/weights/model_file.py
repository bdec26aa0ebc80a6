"""Model files: named arrays in safetensors, which holds no code."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from lift._data import Arrays
from lift._errors import LiftError
from lift._io.files.atomic import replacing

FORMAT = 2
SHIPPED = Path(str(files("lift") / "_costs" / "default.safetensors"))
GENERATED = SHIPPED.with_name("generated.safetensors")


class NetworkCard(BaseModel):
    """What a model file says of one network."""

    inputs: list[str] = Field(min_length=1)
    layers: list[int] = []  # the number of input columns, then of each layer's outputs
    training: dict[str, Any] = {}


class ModelCard(BaseModel):
    """What a model file says of itself."""

    format: int = FORMAT
    videos: list[str]  # that it was trained on
    settings: dict[str, Any] = {}  # that it was trained with
    networks: dict[str, NetworkCard]


def write_model(path: Path, arrays: Arrays, card: ModelCard) -> None:
    # One key only: safetensors writes several in a different order each time.
    with replacing(path) as scratch:
        scratch.write_bytes(save(arrays, {"lift": card.model_dump_json()}))


def read_model(path: Path) -> tuple[Arrays, ModelCard]:
    """The tensors and the card of a model of any format."""
    if not path.is_file():
        raise LiftError(f"{path}: there is no such model file. Check --model.")
    try:
        with safe_open(path, "numpy") as file:
            about, names = json.loads((file.metadata() or {})["lift"]), file.keys()
            if about["format"] > FORMAT:
                raise LiftError(f"{path}: this model is from a newer lift. Upgrade lift.")
            if about["format"] == 1:
                about.setdefault("networks", _format_1_networks(names))
            return {name: file.get_tensor(name) for name in names}, ModelCard(**about)
    except (SafetensorError, OSError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise LiftError(f"{path}: this is not a model. Make one with `lift train`.") from error


def _format_1_networks(tensors: list[str]) -> dict[str, NetworkCard]:
    """Format 1 names no inputs, since each network always had the same."""
    fixed = json.loads((files(__package__) / "format_1_inputs.json").read_text("utf-8"))
    names = {tensor.partition(".")[0] for tensor in tensors}
    return {name: NetworkCard(inputs=inputs) for name, inputs in fixed.items() if name in names}
