"""The files that `lift track` writes for a sequence."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lift._data import Tracks
from lift._io.boxes.motchallenge import write_results
from lift._io.files.atomic import replacing


@dataclass(frozen=True)
class ResultFiles:
    folder: Path
    name: str

    @property
    def tracks(self) -> Path:
        return self.folder / f"{self.name}.txt"

    @property
    def summary(self) -> Path:
        return self.folder / f"{self.name}.json"

    @property
    def problem(self) -> Path:
        return self.folder / f"{self.name}.problem.json"

    @property
    def video(self) -> Path:
        return self.folder / f"{self.name}.mp4"

    def write(self, tracks: Tracks, summary: dict[str, Any]) -> None:
        """Both are written before either is replaced, so a full disk leaves a matching pair."""
        lines = (f"{json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in summary.items())
        with replacing(self.summary) as scratch:
            scratch.write_bytes(("{\n" + ",\n".join(lines) + "\n}\n").encode())
            write_results(self.tracks, tracks)
