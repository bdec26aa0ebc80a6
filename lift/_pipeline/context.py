"""The context of a run: what all of its stages share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from lift._config.detector import DetectorSettings
from lift._data import Frames, Progress, Scene, no_progress
from lift._io.files.store import Store
from lift._io.sequences.sequence import Sequence

if TYPE_CHECKING:
    from lift._detect.detector import Detector

_LONGEST_CHUNK = 600  # frames: the most work that a stopped run loses
_MOST_THREADS = 8  # each holds some images and their activations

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

    def spread_networks(self, work: Callable[[Any], Any], chunks: Iterable[Any]) -> Iterator[Any]:
        """Like `spread`, but over threads if there is one process, so that all of them decode."""
        if self.spread is not map:
            return self.spread(work, chunks)
        from lift._torch import map_on_threads

        return map_on_threads(work, chunks, _MOST_THREADS)

    def remembering(self) -> "Context":
        """With frames that are decoded once, however often a few of them are read."""
        from lift._io.frames.remembered import RememberedFrames  # imports OpenCV

        images = self.sequence.frames and RememberedFrames(self.sequence.frames)
        return replace(self, sequence=replace(self.sequence, frames=images))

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


def chunk_frames(scene: Scene, least: int) -> int:
    """Of a chunk of work. A long video's are longer, as each decodes its way to its start."""
    return least * int(min(max(scene.length // (6 * least), 1), _LONGEST_CHUNK // least))
