"""Drawn videos with known motion, and small networks, for the tests of the visual features."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from lift._data import Detections, Scene
from lift._io.files.store import Store, digest
from lift._io.sequences.sequence import Sequence
from lift._pipeline.context import Context

WIDTH, HEIGHT, FPS = 320, 240, 10.0
PERSON = (36, 84)


def texture(seed, height, width, grain=4):
    """Smooth BGR noise with features about `grain` pixels across."""
    coarse = np.random.default_rng(seed).integers(0, 256, (height // grain, width // grain, 3))
    return cv2.resize(coarse.astype(np.uint8), (width, height), interpolation=cv2.INTER_CUBIC)


@dataclass
class Film:
    """`Frames` in memory, which notes what is read."""

    images: list
    reads: list = field(default_factory=list)

    @property
    def fingerprint(self):
        return digest(self.images)

    def read(self, numbers, *, half=False):
        for number in numbers:
            self.reads.append(int(number))
            image = self.images[number - 1]
            if half and image is not None:
                image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
            yield image


def detections_of(frames, boxes):
    count = len(frames)
    boxes = np.array(boxes, float).reshape(-1, 4)
    return Detections(
        np.array(frames, np.int64), boxes, np.ones(count), np.zeros(count, int), np.arange(count)
    )


def walk(folder, length=12, pan=(0, 0), people=3, scale=1):
    """A context, its detections and their identities. People walk 2 pixels a frame to the right."""
    rng = np.random.default_rng(0)
    world = texture(0, HEIGHT + 400, WIDTH + 400)
    images, frames, boxes = [], [], []
    for index in range(length):
        left, top = 200 - pan[0] * index, 200 - pan[1] * index
        image = world[top : top + HEIGHT, left : left + WIDTH].copy()
        for person in range(people):
            x, y = 20 + 70 * person + 2 * index, 30 + 40 * person
            image[y : y + PERSON[1], x : x + PERSON[0]] = texture(person + 1, *PERSON[::-1], 6)
            frames.append(index + 1)
            boxes.append(np.array([x, y, *PERSON]) * scale)
        image = np.clip(image + rng.normal(0, 2, image.shape), 0, 255).astype(np.uint8)
        images.append(cv2.resize(image, None, fx=scale, fy=scale))
    detections = detections_of(frames, boxes)
    scene = Scene(FPS, length, WIDTH * scale, HEIGHT * scale)
    context = Context(
        Sequence("walk", scene, detections, Film(images)), Store(folder), device="cpu"
    )
    return context, detections, np.tile(np.arange(people), length)


def write_resnet(path, seed=0, widths=(16, 16)):
    """Random weights of a ResNet with two stages of one block each."""
    from safetensors.numpy import save_file

    rng = np.random.default_rng(seed)
    layers = [("conv1", "bn1", 7)]
    layers += [(f"layer{s}.0.conv{i}", f"layer{s}.0.bn{i}", 3) for s in (1, 2) for i in (1, 2)]
    layers += [("layer2.0.downsample.0", "layer2.0.downsample.1", 1)]
    tensors = {}
    for convolution, norm, side in layers:
        width = widths[convolution.startswith("layer2")]
        inputs = width if convolution.endswith("conv2") else widths[0]
        shape = (width, 3 if convolution == "conv1" else inputs, side, side)
        deviation = 0.1 * (16 / width) ** 0.5
        tensors[f"{convolution}.weight"] = rng.normal(0, deviation, shape).astype(np.float32)
        for part, value in {"weight": 1, "bias": 0, "running_mean": 0, "running_var": 1}.items():
            tensors[f"{norm}.{part}"] = np.full(width, value, np.float32)
    save_file(tensors, path)
    return str(path)
