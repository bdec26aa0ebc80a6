"""An easy scene: a layout, as a recording and a good detector give it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scripts.benchmark.easy.layouts import LAYOUTS, VIEW

_RATES = (1, 2, 5, 10, 15, 25, 30, 60, 120)
_SHAPES = ((1, 1), (1, 0.5), (0.4, 1), (0.8, 0.6))
_MOST_BOXES = 4000


@dataclass(frozen=True)
class EasyScene:
    layout: str
    fps: float
    image: tuple[int, int]
    truth: pd.DataFrame  # frame, id, x, y, w and h, with the centre as cx and cy
    seen: pd.DataFrame  # the same for each detection, and its score
    points: bool  # the tracker gets centres alone
    size_known: bool  # the tracker is told the image's size

    @property
    def detections(self) -> pd.DataFrame:
        """What a tracker is given."""
        if self.points:
            return self.seen[["frame", "cx", "cy"]].set_axis(["frame", "x", "y"], axis=1)
        return self.seen[["frame", "x", "y", "w", "h", "score"]]


def easy_scene(seed: int) -> EasyScene:
    """The layouts take turns, and all else is drawn from the seed."""
    rng, layout = np.random.default_rng([21, seed]), LAYOUTS[seed % len(LAYOUTS)]
    fps, length = float(rng.choice(_RATES)), int(rng.integers(80, 500))
    places = layout(rng, length, fps)
    pictures, fault = np.arange(length), rng.random()
    if fault < 0.07:  # the recording repeats each picture
        pictures -= pictures % rng.integers(2, 4)
    elif fault < 0.14:  # or skips a few now and then
        pictures = pictures[np.repeat(rng.random(length) > 0.04, 2)[:length]]

    unit, points = float(rng.choice([12, 40, 80])), bool(rng.random() < 0.25)
    inside = (np.abs((places - VIEW / 2).real) < VIEW.real / 2 - 0.1) & (
        np.abs((places - VIEW / 2).imag) < VIEW.imag / 2 - 0.1
    )
    sizes = np.array(_SHAPES[rng.integers(len(_SHAPES))]) * np.exp(
        rng.normal(0, rng.choice([0, 0.08]), (places.shape[1], 1))
    )
    states = np.dstack([places.real, places.imag, np.broadcast_to(sizes, (*places.shape, 2))])
    errors = rng.normal(0, rng.choice([0, 0.005, 0.015, 0.03]), states.shape) * np.tile(sizes, 2)
    scores = rng.uniform(*[(1, 1), (0.85, 0.98), (0.6, 0.95)][rng.integers(3)], places.shape)
    found = inside & (rng.random(places.shape) >= rng.choice([0, 0, 0.02, 0.08]))
    pictures = pictures[np.cumsum(inside[pictures].sum(1)) <= _MOST_BOXES]
    image, cut_off = np.array([VIEW.real, VIEW.imag]), not points and rng.random() < 0.5

    def table(shown: np.ndarray, values: np.ndarray) -> pd.DataFrame:
        frames, ids = np.nonzero(shown[pictures])
        centres, sides = np.hsplit(values[pictures[frames], ids], 2)
        low, high = centres - sides / 2, centres + sides / 2
        low, high = (low.clip(0), high.clip(None, image)) if cut_off else (low, high)
        boxes = (np.hstack([low, high - low, (low + high) / 2]) * unit).round(2)
        rows = pd.DataFrame(boxes, columns=["x", "y", "w", "h", "cx", "cy"])
        return rows.assign(frame=frames + 1, id=ids, score=scores[pictures[frames], ids].round(2))

    truth, seen = table(inside, states), table(found, states + errors)
    width, height = (image * unit).astype(int).tolist()
    return EasyScene(layout.__name__, fps, (width, height), truth, seen, points, rng.random() < 0.5)
