"""Recognises an ONNX file's layout, and makes a detect function of it."""

import numpy as np

from lift._data import Array
from lift._detect.findings import DetectFunction
from lift._detect.networks.exported.detr_family import RfDetr, RtDetr, Transformers
from lift._detect.networks.exported.layout import Layout, unknown_layout
from lift._detect.networks.exported.ultralytics import Ultralytics
from lift._detect.networks.framing import Answer, detect_function
from lift._errors import LiftError
from lift._io.weights.onnx_file import OnnxFile
from lift._io.weights.onnx_session import OnnxSession

# Ultralytics' outputs have the least telling names, so it is asked last.
_LAYOUTS: tuple[type[Layout], ...] = (RtDetr, RfDetr, Transformers, Ultralytics)


def recognise(file: OnnxFile, size: int | None, normalise: str) -> Layout:
    if file.metadata.get("task") == "obb":
        raise LiftError(
            f"{file.path}: it gives oriented boxes, and lift tracks upright ones. Export a model "
            "for the task `detect`, or give the model itself to lift.track(detector=...), which "
            "takes the upright box around each."
        )
    if sum(port.takes_images for port in file.inputs.values()) == 1:
        for layout in _LAYOUTS:
            if layout.fits(file):
                return layout(file, size, normalise)
    raise unknown_layout(file)


def exported_detect_function(layout: Layout, device: str) -> DetectFunction:
    session = OnnxSession(layout.file, device)

    def network(rgb: Array) -> Answer:
        try:
            boxes, scores, classes = layout.find(session, rgb)
            sound = np.isfinite(np.column_stack([boxes, scores, classes])).all(axis=1)
        except (ValueError, IndexError) as error:  # the outputs have other shapes than declared
            raise unknown_layout(layout.file) from error
        return boxes[sound], scores[sound].clip(0, 1), classes[sound]

    return detect_function(network, tiled=layout.tiled)
