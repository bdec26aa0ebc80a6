"""Builds and calibrates DETR's graph, and runs it in ONNX Runtime."""

from pathlib import Path

import cv2
import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load_file

from lift._data import Array, Arrays
from lift._detect import imagenet
from lift._detect.networks.detr_graph.backbone import Backbone, Ranges
from lift._detect.networks.detr_graph.graph import Graph
from lift._detect.networks.detr_graph.transformer import Transformer, position_code
from lift._detect.networks.framing import Answer, query_answer, scaled
from lift._errors import LiftError
from lift._io.weights.onnx_session import open_session

_MEAN = np.array(imagenet.MEAN, np.float32) * 255
_DEVIATION = np.array(imagenet.DEVIATION, np.float32) * 255
_CELL = 32  # pixels along a side of what the backbone turns into one vector
# By stage: deep layers respond more strongly to real objects than to the calibration image.
_HEADROOM = (1.0, 1.0, 1.1, 1.6, 1.8)
_LEAVES, _LEAVES_SIDE = 3000, 256


class DetrGraph:
    """facebook/detr-resnet-50 from its `weights`, with the backbone in 8 bits if `quantised`."""

    def __init__(self, weights: Path, size: int, quantised: bool) -> None:
        try:
            tensors = load_file(weights)
        except (OSError, SafetensorError) as error:
            raise LiftError(
                f"{weights}: this download is damaged. Delete {weights.resolve()}, and run again."
            ) from error
        graph = Graph("pixels", "places")
        features = Backbone(graph, tensors, _ranges(tensors) if quantised else None)("pixels")
        self._session = open_session(
            graph.serialised(*Transformer(graph, tensors)(features, "places"))
        )
        self._size = size

    def __call__(self, rgb: Array) -> Answer:
        return query_answer(*self.forward(scaled(rgb, self._size)), rgb)

    def forward(self, rgb: Array) -> tuple[Array, Array]:
        """(queries, classes) probabilities, and (queries, 4) centred boxes in image sizes."""
        places = position_code(*(-(-side // _CELL) for side in rgb.shape[:2]))
        probabilities, boxes = self._session.run(
            None, {"pixels": normalised(rgb), "places": places}
        )
        return probabilities[:, :-1], boxes


def normalised(rgb: Array) -> Array:
    """(h, w, 3) bytes -> (1, 3, h, w) as in training."""
    return np.ascontiguousarray(((rgb - _MEAN) / _DEVIATION).transpose(2, 0, 1)[None])


def _ranges(tensors: Arrays) -> Ranges:
    """Measured on a generated image, so that the network is the same for every video."""
    graph = Graph("pixels")
    backbone = Backbone(graph, tensors, None)
    backbone("pixels")
    names = [name for place in backbone.places.values() for name in place]
    outputs = open_session(graph.serialised(*names)).run(
        names, {"pixels": normalised(_dead_leaves())}
    )
    values = dict(zip(names, outputs, strict=True))
    ranges = {}
    for place, shared in backbone.places.items():
        seen = np.concatenate([[0], *(values[name].ravel() for name in shared)])
        # Rounded, so that the last bits of a processor's sums do not change the network.
        low, high = np.round(_HEADROOM[place[0]] * np.array([seen.min(), seen.max()]), 1)
        ranges[place] = float(low), float(high)
    return ranges


def _dead_leaves() -> Array:
    """Overlapping ellipses of all sizes, whose edges and contrasts are those of a photograph."""
    random = np.random.RandomState(0)  # its stream is the same in every NumPy
    image = np.zeros((_LEAVES_SIDE, _LEAVES_SIDE, 3), np.uint8)
    for radius in 2 / np.sqrt(random.uniform(4e-4, 1, _LEAVES)):
        colour = np.clip(random.uniform(0, 255) + random.normal(0, 30, 3), 0, 255)
        centre, axes = random.uniform(0, _LEAVES_SIDE, 2), radius * random.uniform(0.5, 3, 2)
        leaf = centre.tolist(), axes.tolist(), random.uniform(0, 180)
        cv2.ellipse(image, leaf, colour.tolist(), -1, cv2.LINE_AA)
    return image
