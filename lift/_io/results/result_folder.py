"""The files that `lift track` writes for a sequence."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

from lift._data import Tracks
from lift._io.boxes.motchallenge import write_parts
from lift._io.files.atomic import replacing, write_text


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
    def detector(self) -> Path:
        return self.folder / f"{self.name}.detector.safetensors"

    @property
    def constraints(self) -> Path:
        return self.folder / f"{self.name}.constraints.json"

    @property
    def examples(self) -> Path:
        return self.folder / f"{self.name}.examples.csv"

    @property
    def site(self) -> Path:
        return self.folder / f"{self.name}.site.toml"

    @property
    def video(self) -> Path:
        return self.folder / f"{self.name}.mp4"

    def write(
        self, parts: Iterable[Tracks], summarise: Callable[[], dict[str, Any]]
    ) -> dict[str, Any]:
        """Write the tracks, and then the summary, which is returned.

        Both are written before either is replaced, so a full disk leaves a matching pair.
        """
        parts = iter(parts)
        first = list(islice(parts, 1))  # as a rule all the work, during which no file need be open
        with replacing(self.tracks) as tracks:
            write_parts(tracks, chain(first, parts))
            summary = summarise()
            lines = (
                f"{json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in summary.items()
            )
            write_text(self.summary, "{\n" + ",\n".join(lines) + "\n}\n")
        return summary
