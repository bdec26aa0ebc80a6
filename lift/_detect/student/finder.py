"""Runs a student on consecutive frames, again only where they change. It imports torch."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import cv2
import numpy as np
import torch

from lift._boxes import cornered, from_corners
from lift._data import Array, Arrays, Detections
from lift._detect.filter import suppress
from lift._detect.findings import findings
from lift._detect.networks.framing import stretched
from lift._detect.student import network as layers
from lift._detect.student.layout import SIZES
from lift._torch import OnDevice

Network = Callable[[Array], Array]
"""From a BGR image, whose sides are multiples of 8, to its (channels, h / 4, w / 4) outputs."""

_TILE, _MARGIN = 32, 32  # pixels that change together, and that the network sees around them
_CHANGE = 10  # of 255, in the mean of 4 by 4 pixels
_MOST_CHANGED = 0.7  # of an image, beyond which all of it is looked at
_BAND = 1024  # rows that the network sees at once, which bounds its memory
_LEAST_PEAK = -1.6  # log-odds
_SAME_OBJECT = 0.5  # the overlap of boxes from two scales


def load_network(arrays: Arrays, device: str) -> Network:
    def build(place: torch.device) -> Network:
        backbone = layers.backbone_on(place)
        weights = {name: torch.tensor(array, device=place) for name, array in arrays.items()}
        weights |= {
            name: tensor.to(backbone.dtype)
            for name, tensor in weights.items()
            if not name.startswith("leave")
        }

        @torch.inference_mode()
        def outputs(image: Array) -> Array:
            maps = layers.standardised(weights, backbone(np.ascontiguousarray(image)[None]))
            return layers.head(weights, maps)[0].cpu().numpy()

        return outputs

    return OnDevice(device, build)


class Finder:
    """Give it images in order, at any resolution. Boxes are in pixels of the full `size`."""

    def __init__(
        self,
        network: Network,
        scales: tuple[float, ...],
        numbers: tuple[int, ...],
        size: tuple[int, ...],
    ) -> None:
        self._size, self._numbers = np.array(size), np.array(numbers)
        extents = (np.maximum(self._size * scale, 1).round().astype(int) for scale in scales)
        self._levels = [_Level(network, extent) for extent in extents]

    def __call__(self, image: Array) -> Detections:
        parts = []
        for level in self._levels:
            image = stretched(image, *level.extent.tolist())
            states, log_odds, kinds = level.peaks(image)
            # Each scale answers for its own sizes. A box that the next one knows better is doubted.
            sizes = np.log(np.hypot(*states[:, 2:].T))
            excess = (sizes - np.log(SIZES[1])) * (level is not self._levels[-1])
            lack = (np.log(SIZES[1] / 2) - sizes) * (level is not self._levels[0])
            log_odds = log_odds - 8 * np.maximum(np.maximum(excess, lack), 0)
            boxes = cornered(states * np.tile(self._size / level.extent, 2))
            corners = boxes.reshape(-1, 2, 2).cumsum(1).clip(0, self._size).reshape(-1, 4)
            scores = 1 / (1 + np.exp(-2 * log_odds - 1.5))
            parts.append(findings(from_corners(corners), scores, self._numbers[kinds]))
        found = Detections.concatenate(parts)
        alike = replace(found, classes=found.frames, rows=np.arange(len(found)))
        return found.take(suppress(alike, _SAME_OBJECT).rows)


class _Level:
    """One scale: the outputs, and each part of the image as it was when they were computed."""

    def __init__(self, network: Network, extent: Array) -> None:
        self._network, self.extent = network, extent
        self._outputs, self._seen = np.empty(0), np.empty(0)

    def peaks(self, image: Array) -> tuple[Array, Array, Array]:
        """Centred boxes, their log-odds, and the places of their classes."""
        right, below = -self.extent % _TILE
        grey = (layers.GROUND,) * 3
        self._update(cv2.copyMakeBorder(image, 0, below, 0, right, cv2.BORDER_CONSTANT, value=grey))
        centredness = self._outputs[layers.CENTREDNESS]
        highest = cv2.dilate(centredness, np.ones((3, 3), np.uint8))
        y, x = np.nonzero((centredness >= highest) & (centredness > _LEAST_PEAK))
        values = self._outputs[:, y, x].T.astype(np.float64)
        offsets, log_sizes = np.hsplit(values[:, layers.BOX], 2)
        centres = (np.column_stack([x, y]) + 0.5) * layers.CELL + offsets * layers.OFFSET_PIXELS
        states = np.hstack([centres, np.exp(log_sizes.clip(-4, 4)) * layers.USUAL_SIDE])
        return states, values[:, layers.CENTREDNESS], values[:, layers.CLASSES].argmax(1)

    def _update(self, image: Array) -> None:
        cells = stretched(image, image.shape[1] // layers.CELL, image.shape[0] // layers.CELL)
        if not self._seen.size:
            self._seen = cells
        for left, top, right, bottom in self._changed(cells):
            for first in range(top, bottom, _BAND):
                last = min(first + _BAND, bottom)
                x, y = max(left - _MARGIN, 0), max(first - _MARGIN, 0)
                outputs = self._network(image[y : last + _MARGIN, x : right + _MARGIN])
                if not self._outputs.size:
                    self._outputs = np.empty((len(outputs), *cells.shape[:2]), np.float32)
                own = _cells(first, last), _cells(left, right)
                inner = _cells(first - y, last - y), _cells(left - x, right - x)
                self._outputs[:, *own], self._seen[own] = outputs[:, *inner], cells[own]

    def _changed(self, cells: Array) -> Iterator[list[int]]:
        """The corners of the regions to look at again, in pixels."""
        side, (height, width) = _TILE // layers.CELL, cells.shape[:2]
        blue, green, red = cv2.split(cv2.absdiff(cells, self._seen))
        # A change also moves the outputs beside it.
        change = cv2.dilate(cv2.max(cv2.max(blue, green), red), np.ones((7, 7), np.uint8))
        tiles = change.reshape(-1, side, width // side, side).max((1, 3)) > _CHANGE
        regions = cv2.connectedComponentsWithStats(tiles.astype(np.uint8))[2][1:, :4] * _TILE
        share = (regions[:, 2:] + 2 * _MARGIN).prod(1).sum() / (height * width * layers.CELL**2)
        if share > _MOST_CHANGED or not self._outputs.size:
            regions = np.array([[0, 0, width, height]]) * layers.CELL
        yield from regions.reshape(-1, 2, 2).cumsum(1).reshape(-1, 4).tolist()


def _cells(start: int, stop: int) -> slice:
    return slice(start // layers.CELL, stop // layers.CELL)
