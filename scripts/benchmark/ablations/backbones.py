"""Networks that the head could be trained on: what each costs, and what it gains."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from transformers import AutoModel

import lift
from lift._config.features import ReidSettings
from lift._features.appearance.embedder import Embedder
from lift._io.weights.hub import fetch
from lift._torch import one_thread
from scripts.benchmark.bench import Bench, Table
from scripts.reference_data.optional import at_hand

_SETS = ("SoccerNet-paused",)
_DINO_CROP = 112, 56  # whole patches of 14 pixels
_TIMED_CROPS = 64


def backbones_table(bench: Bench) -> Table:
    backbones: dict[str, Callable[[], dict]] = {
        "ResNet-18, two stages (default)": dict,
        "ResNet-18, three stages": lambda: {"stages": 3},
        "DINOv2-small": lambda: {"model": str(_dino(bench.out)), "trust_model": True},
    }
    table = []
    for name, settings in backbones.items():
        reid = settings()
        row = {"Backbone": name, "Milliseconds a crop": _milliseconds(ReidSettings(**reid))}
        for each in at_hand(bench.data, _SETS):
            (sequence,) = bench.sequences((f"{each}/*",))
            config = {"reid": reid, "costs.model": bench.model(sequence)}
            tracks = lift.track(sequence, config=config, work_dir=bench.out / "work")
            row[each] = lift.evaluate(sequence / "gt" / "gt.txt", tracks)["combined"]["IDF1"]
        table.append(row)
    return table


class _Dino(torch.nn.Module):
    """Its class token, and the mean of its patches in each of four stripes."""

    def __init__(self) -> None:
        super().__init__()
        self.network = AutoModel.from_pretrained("facebook/dinov2-small").eval()

    def forward(self, crops: torch.Tensor) -> torch.Tensor:
        crops = torch.nn.functional.interpolate(crops, _DINO_CROP, mode="bilinear")
        tokens = self.network(crops).last_hidden_state
        stripes = tokens[:, 1:].unflatten(1, (4, -1)).mean(2).flatten(1)
        return torch.cat([tokens[:, 0], stripes], 1)


def _dino(folder: Path) -> Path:
    if not (path := folder / "dinov2-small.torchscript").exists():
        with torch.no_grad():
            torch.jit.trace(_Dino(), torch.zeros(2, 3, 128, 64), check_trace=False).save(path)
    return path


def _milliseconds(settings: ReidSettings) -> float:
    """On one core, the quickest of three calls."""
    embedder = Embedder(fetch(settings.model, "model.safetensors", ""), settings, "cpu")
    shape = _TIMED_CROPS, settings.crop_height, settings.crop_height // 2, 3
    crops, times = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8), []
    with one_thread():
        for _ in range(3):
            start = time.process_time()
            embedder.embed(crops)
            times.append(time.process_time() - start)
    return 1000 * min(times) / _TIMED_CROPS
