"""The lie of a scene: which way is nearer, and the cells that its places are counted in."""

from dataclasses import dataclass

import numpy as np

from lift._boxes import centres
from lift._data import Array, Scene
from lift._features.motion.lines import box_sizes

SIDES = {"bottom": (0, 1), "top": (0, -1), "right": (1, 0), "left": (-1, 0), "unknown": (0, 0)}
_LEAST_CORRELATION = 0.3
_MOST_BOXES = 20_000
_PRIOR_BOXES = 50
_CELLS = 150  # of the grid over the image


@dataclass(frozen=True)
class Perspective:
    """How boxes grow towards one side of the image, as objects on a ground plane do."""

    side: str  # one of SIDES: where the nearer objects are
    strength: float  # the correlation of a box's size with its place; 0 if unknown
    slope: float  # pixels of size for a pixel towards that side
    intercept: float

    def log_size_excess(self, boxes: Array) -> Array:
        """How much larger each box is than is usual at its place."""
        sizes = box_sizes(boxes)
        usual = self.intercept + self.slope * near_edges(boxes, self.side)
        return np.log(sizes / np.maximum(usual, 0.2 * sizes))


def learn_perspective(boxes: Array) -> Perspective:
    """From the boxes alone. A view from straight above has none."""
    boxes = boxes[:: 1 + len(boxes) // _MOST_BOXES]
    sizes = box_sizes(boxes)
    best = Perspective("unknown", 0.0, 0.0, float(sizes.mean()) if len(sizes) else 1.0)
    if len(sizes) < 2 or sizes.std() < 1e-6 * sizes.mean():
        return best
    for side in list(SIDES)[:4]:
        edges = near_edges(boxes, side)
        covariance = np.mean((edges - edges.mean()) * (sizes - sizes.mean()))
        strength = covariance / (edges.std() * sizes.std() + 1e-12)
        strength *= len(sizes) / (len(sizes) + _PRIOR_BOXES)
        if strength > max(best.strength, _LEAST_CORRELATION):
            slope = float(covariance / edges.var())
            intercept = float(sizes.mean() - slope * edges.mean())
            best = Perspective(side, float(strength), slope, intercept)
    return best


def near_edges(boxes: Array, side: str) -> Array:
    """How far each box reaches towards that side of the image."""
    direction = np.array(SIDES[side], float)
    return centres(boxes) @ direction + boxes[..., 2:] @ np.abs(direction) / 2


def grid_cells(boxes: Array, scene: Scene) -> Array:
    """The number of the nearly square cell of the image that holds each box's centre."""
    image = np.array([scene.width, scene.height])
    shape = np.clip(np.rint(image * np.sqrt(_CELLS / image.prod())), 1, _CELLS).astype(np.int64)
    places = np.clip(centres(boxes) / image * shape, 0, shape - 1).astype(np.int64)
    return places[..., 0] * shape[1] + places[..., 1]
