"""Runs the detector on chosen frames of a video. Each frame is cached on its own."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lift._config.detector import DetectorSettings
from lift._data import Array, Detections, Frames
from lift._detect.buffer import DetectionBuffer
from lift._detect.classes import kept_classes
from lift._detect.detector import Detector
from lift._detect.findings import DetectFunction, no_findings
from lift._detect.scores import Calibration
from lift._errors import LiftError
from lift._io.files.store import Store, digest
from lift._pipeline.context import Context, detector_of, frames_key
from lift._pipeline.forecast import Forecast

_STAGE = "detector"
_CHUNK = 24  # frames that go to one process at a time
_MOST_THREADS = 8  # each holds the activations of a whole image
_log = logging.getLogger("lift")


@dataclass(frozen=True)
class _Chunk:
    store: Store
    keys: dict[int, str]  # by frame, ascending
    images: Frames
    asked: Detections
    detector: Detector
    identity: tuple[object, ...]
    device: str


@dataclass(frozen=True)
class _Findings:
    detections: Detections
    readable: bool


class DetectorPass:
    """Runs one detector on one video. Its results for a frame's i-th `asked` box have row i."""

    def __init__(
        self, context: Context, settings: DetectorSettings, asked: Detections | None = None
    ) -> None:
        if context.sequence.frames is None:
            name = context.sequence.name
            raise LiftError(f"{name}: the detector needs frames, and there are none.")
        self._context, self._settings, self._images = context, settings, context.sequence.frames
        self.detector = detector = detector_of(context, settings)
        if detector.lists_classes:
            kept_classes(detector, settings)  # a wrong name is refused before any work
        self._asked = asked if asked is not None and detector.reads_boxes else no_findings()
        self._identity = detector.identity()
        self._key = digest(_findings, type(detector), self._identity, frames_key(self._images))
        self._forecast = Forecast(context, detector.seconds_a_frame(context.sequence.scene))
        self._calibration: Calibration | None = None
        self.readable: Array = np.empty(0, np.int64)  # ascending: the frames tried that decoded

    def detect(self, numbers: Array, later: float = 0.0) -> Detections:
        """The chosen classes in these ascending frames, with scores calibrated on the first call.

        `later` is how many more frames later calls will probably ask for.
        """
        buffer, readable = DetectionBuffer(), np.zeros(len(numbers), bool)
        for number, part in self._cached_or_computed(numbers, later):
            buffer.append(part.detections)
            readable[np.searchsorted(numbers, number)] = part.readable
        self.readable = np.union1d(self.readable, numbers[readable])
        seen = buffer.pop_sorted()
        if self._calibration is None:
            self._report_unreadable(numbers[~readable], len(numbers))
            self._calibration = Calibration.of(seen)
        if (classes := kept_classes(self.detector, self._settings)) is not None:
            seen = seen.take(np.isin(seen.classes, classes))
        return (
            seen
            if self.detector.calibrated
            else replace(seen, scores=self._calibration(seen.scores))
        )

    def _cached_or_computed(self, numbers: Array, later: float) -> Iterator[tuple[int, _Findings]]:
        """Each frame's number and findings, the cached ones first."""
        context, detector = self._context, self.detector
        cached = np.zeros(len(numbers), bool)
        for at, number in enumerate(map(int, numbers)):
            if (part := context.store.load(_STAGE, self._frame_key(number))) is not None:
                cached[at] = True
                yield number, part
        if cached.all():
            return
        missing = numbers[~cached]
        detector.prepare()
        self._forecast.begin(len(missing), later)
        chunks = (self._chunk(missing[at : at + _CHUNK]) for at in range(0, len(missing), _CHUNK))
        for found in (map if detector.serial else context.spread)(_findings, chunks):
            yield from found.items()
            self._forecast.advance(len(found))

    def _chunk(self, numbers: Array) -> _Chunk:
        return _Chunk(
            store=self._context.store,
            keys={number: self._frame_key(number) for number in numbers.tolist()},
            images=self._images,
            asked=self._asked.take(self._rows(numbers[0], numbers[-1])),
            detector=self.detector,
            identity=self._identity,
            device=self._context.device,
        )

    def _frame_key(self, number: int) -> str:
        return digest(self._key, number, self._asked.boxes[self._rows(number, number)])

    def _rows(self, first: int, last: int) -> slice:
        return slice(*np.searchsorted(self._asked.frames, [first, last + 1]))

    def _report_unreadable(self, numbers: Array, tried: int) -> None:
        name = self._context.sequence.name
        if len(numbers) == tried > 0:
            raise LiftError(
                f"{name}: the detector can read none of its images. Check that they open."
            )
        if len(numbers):
            _log.warning(
                "%s: %d of the %d images tried are missing or corrupt, the first at frame %d; "
                "the detector skips them",
                *(name, len(numbers), tried, numbers[0]),
            )


def _findings(chunk: _Chunk) -> dict[int, _Findings]:
    from lift._torch import map_on_threads

    network = _network(chunk.detector, chunk.identity, chunk.device)

    def detect(frame: tuple[int, Array | None]) -> _Findings:
        number, image = frame
        found = no_findings()
        if image is not None:
            found = network(image, chunk.asked.boxes[chunk.asked.frames == number])
        found = replace(found, frames=np.full(len(found), number, np.int64))
        chunk.store.save(_STAGE, chunk.keys[number], part := _Findings(found, image is not None))
        return part

    frames = zip(chunk.keys, chunk.images.read(np.array(list(chunk.keys))), strict=True)
    serial = chunk.detector.serial
    parts = map(detect, frames) if serial else map_on_threads(detect, frames, _MOST_THREADS)
    return dict(zip(chunk.keys, parts, strict=True))


@lru_cache(maxsize=1)
def _network(detector: Detector, identity: tuple[object, ...], device: str) -> DetectFunction:
    """Loaded once a process, and again if `identity` shows that the weights have changed."""
    return detector.load(device)
