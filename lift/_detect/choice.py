"""The detector that the settings ask for."""

import os
import shlex
from pathlib import Path

from lift._config.detector import DetectorSettings
from lift._detect import imagenet
from lift._detect.detector import DETR_WEIGHTS, Detector, Detr, FasterRcnn
from lift._detect.student.model import Student
from lift._detect.tiles import TILE_SIZE
from lift._detect.user_models import Exported, OwnDetr, Pretrained
from lift._errors import LiftError
from lift._io.weights.hub import names_repository
from lift._io.weights.onnx_file import is_onnx
from lift._io.weights.pretrained import (
    CONFIG,
    PROCESSOR,
    WEIGHTS,
    model_folder,
    padded_extent,
    read_config,
)

_PICKLED = (".pt", ".pth", ".ckpt", ".bin", ".pkl", ".torchscript")
_SETTING = "--detector"
# What lift's own DETR assumes of a processor.
_DETR_INPUT = {
    "do_rescale": True,
    "do_normalize": True,
    "image_mean": list(imagenet.MEAN),
    "image_std": list(imagenet.DEVIATION),
}


def choose_detector(settings: DetectorSettings) -> Detector:
    size, full = settings.size, settings.precision == "full"
    if settings.model:
        return _named(settings, size, full)
    if settings.network == "detr":
        return Detr(settings.checkpoint, size or TILE_SIZE, full)
    return FasterRcnn(settings.checkpoint, size or 800)


def _named(settings: DetectorSettings, size: int | None, full_precision: bool) -> Detector:
    model, path = settings.model, Path(settings.model)
    if model == DETR_WEIGHTS:
        return Detr("", size or TILE_SIZE, full_precision)
    if os.path.isdir(path) or names_repository(model, Path()):  # noqa: PTH112  (never raises)
        return _of_transformers(model, size, full_precision)
    if is_onnx(path):
        return Exported(path, size, settings.normalise)
    if path.suffix == ".safetensors" and os.access(path, os.F_OK):
        return Student.read(path)
    if path.suffix.lower() in _PICKLED:
        raise _pickled(path)
    fault = "this is no detector" if os.access(path, os.F_OK) else "there is no such file or folder"
    raise LiftError(
        f"{path}: {fault}. Give {_SETTING} an .onnx file, a folder that transformers saved, a "
        "Hugging Face repository, written owner/name, a detector that lift has taught, or `moving`."
    )


def _of_transformers(model: str, size: int | None, full_precision: bool) -> Detector:
    folder = model_folder(model, (CONFIG, PROCESSOR, WEIGHTS), _SETTING)
    config, processor = read_config(folder / CONFIG), read_config(folder / PROCESSOR)
    usual = all(processor.get(key, value) == value for key, value in _DETR_INPUT.items())
    usual &= padded_extent(processor) is None  # its boxes would count in the padding too
    if config.get("model_type") == "detr" and usual and (folder / WEIGHTS).is_file():
        return OwnDetr(str(folder.absolute()), size or TILE_SIZE, full_precision)
    return Pretrained(folder, size)


def _pickled(path: Path) -> LiftError:
    model, exported = shlex.quote(f"model={path}"), shlex.quote(str(path.with_suffix(".onnx")))
    return LiftError(
        f"{path}: lift does not open a pickled detector, since loading one can run any code. If "
        f"you trust it, export it to ONNX. For Ultralytics, run:\n"
        f"  yolo export {model} format=onnx\n"
        f"and then give {_SETTING} {exported}. RT-DETR and D-FINE have export_onnx.py, and an "
        "RF-DETR model has export()."
    )
