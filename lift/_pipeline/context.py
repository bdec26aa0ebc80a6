"""The context of a run: what all of its stages share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lift._config.detector import DetectorSettings
from lift._data import Frames, Progress, no_progress
from lift._io.files.store import Store
from lift._io.sequences.sequence import Sequence

if TYPE_CHECKING:
    from lift._detect.detector import Detector

Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""Like `map`, but free to run the calls in other processes. Results keep their order."""


@dataclass(frozen=True)
class Spreads:
    """Where a recording's chunks of frames are processed, and where its windows."""

    frames: Spread = map
    windows: Spread = map


@dataclass(frozen=True)
class Context:
    """A sequence, with the means to cache, report and share out the work on it."""

    sequence: Sequence
    store: Store
    device: str = "auto"
    progress: Progress = no_progress
    spread: Spread = map
    detector: "Detector | None" = None  # the caller's function, which no setting can hold
    spread_windows: Spread = map  # `spread` is for frames, which one process can do on threads

    def spread_for(self, parts: int) -> Spread:
        """For so many parts of a recording. A single one is not worth another process."""
        return self.spread_windows if parts > 1 else map

    def portable(self) -> "Context":
        """What a window's stages need of it in another process."""
        sequence = self.sequence
        bare = Sequence(sequence.name, sequence.scene, None, sequence.frames)
        return Context(bare, self.store, self.device)


def detector_of(context: Context, settings: DetectorSettings) -> "Detector":
    """The run's detector."""
    from lift._detect.choice import choose_detector  # slow to import, and given boxes need none

    return context.detector or choose_detector(settings)


def frames_key(frames: Frames) -> tuple[str, type]:
    """What decoded images depend on, for a cache key: the files, and the code that reads them."""
    return frames.fingerprint, type(frames)
