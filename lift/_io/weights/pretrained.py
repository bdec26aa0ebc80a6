"""A model as transformers saves it: a folder of settings and safetensors."""

import json
from pathlib import Path
from typing import Any

from lift._errors import LiftError
from lift._io.weights.hub import fetch, file_digest, names_repository

CONFIG, PROCESSOR, WEIGHTS = "config.json", "preprocessor_config.json", "model.safetensors"


def model_folder(source: str, filenames: tuple[str, ...], setting_name: str) -> Path:
    """`source` if it is a local folder, or else the hub's cached copy of its `filenames`."""
    if not names_repository(source, Path()):
        return fetch(source, CONFIG, setting_name).parent
    folders = {fetch(source, filename, setting_name).parent for filename in filenames}
    if len(folders) > 1:
        raise LiftError(f"{source} has changed on the hub during its download. Try again.")
    return folders.pop()


def weight_files(folder: Path) -> list[Path]:
    if files := sorted(folder.glob("*.safetensors")):
        return files
    raise LiftError(
        f"{folder}: there is no {WEIGHTS}, and lift does not open pickled weights. Save the model "
        "again with transformers' save_pretrained, or name an .onnx file itself."
    )


def folder_digest(folder: Path) -> tuple[str, ...]:
    """A key for the content of the settings and the weights."""
    settings = sorted(folder.glob("*config.json"))
    return tuple(map(file_digest, [*settings, *weight_files(folder)]))


def read_config(path: Path) -> dict[str, Any]:
    """The settings in a JSON file; none if there is no such file."""
    try:
        config = json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, RecursionError) as error:
        raise LiftError(f"{path}: cannot read it as JSON ({error}). Save it again.") from error
    return config if isinstance(config, dict) else {}


def padded_extent(processor: dict[str, Any]) -> tuple[int, int] | None:
    """The width and height to which a processor pads every image, at the right and below."""
    match processor.get("pad_size"):
        case {"width": int(width), "height": int(height)} if processor.get("do_pad", True):
            return width, height
    return None
