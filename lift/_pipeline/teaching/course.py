"""What all three teachers do: a first round of lessons, and a second on what the student missed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lift._boxes import areas, intersection, match_by_frame, shared_frames
from lift._data import Array, Detections
from lift._detect.student.lessons import Lessons, Sprite
from lift._detect.student.model import Student, scales_for
from lift._features.motion.sure import sure_tracklets
from lift._io.files.store import digest
from lift._pipeline.context import Context, frames_key

if TYPE_CHECKING:
    from lift._detect.student.training import PatchSet

SURE = 0.75  # the student's score for an object that it plainly sees
TEACHING_SECONDS = 30.0  # of one core, roughly
_PATCHES, _STEPS = (600, 1000), (250, 750)  # in each round
_SAME_IOU = 0.35
_WEAK = 0.2  # a lower score is no reason for doubt


@dataclass(frozen=True)
class Course:
    """Each round is cached, and gives the same bytes on any number of threads."""

    context: Context
    lessons: Lessons  # of the first round
    known: Detections  # all objects that either round may show, for their sizes and classes
    names: dict[int, str]
    turns: bool
    sprites: tuple[Sprite, ...] = ()

    @cached_property
    def scales(self) -> tuple[float, ...]:
        return scales_for(self.known.boxes, self.context.sequence.scene)

    @cached_property
    def beginner(self) -> Student:
        """After the first round."""

        def compute() -> dict[str, Array]:
            from lift._detect.student.training import train, untrained

            start = untrained(self._first_patches, len(self._numbers))
            return train(start, self._first_patches, _STEPS[0], self.context.progress)

        return self._student(self.context.store.cached("student", self._inputs, compute))

    def graduate(self, further: Lessons) -> Student:
        """After a second round, which adds these lessons."""

        def compute() -> dict[str, Array]:
            from lift._detect.student.training import train

            examples = self._first_patches + self._patches(further, 1)
            return train(self.beginner.weights, examples, _STEPS[1], self.context.progress)

        inputs = self._inputs, further, self.beginner
        return self._student(self.context.store.cached("student", inputs, compute))

    def _student(self, weights: dict[str, Array]) -> Student:
        scene, names = self.context.sequence.scene, (self.names.get(n, "") for n in self._numbers)
        return Student(
            weights, self.scales, self._numbers, tuple(names), (scene.width, scene.height)
        )

    def _patches(self, lessons: Lessons, round: int) -> "PatchSet":
        from lift._detect.student.patches import PatchMaker
        from lift._detect.student.training import PatchSet

        images = self.context.sequence.frames
        assert images is not None
        maker = PatchMaker(self.scales, self._numbers, self.turns, self.sprites)
        return PatchSet.of(images.read(lessons.frames), lessons, maker, _PATCHES[round], round)

    @cached_property
    def _first_patches(self) -> "PatchSet":
        return self._patches(self.lessons, 0)

    @cached_property
    def _numbers(self) -> tuple[int, ...]:
        return tuple(np.unique(self.known.classes).tolist())

    @cached_property
    def _inputs(self) -> str:
        images = self.context.sequence.frames
        assert images is not None
        shown = self.lessons, self.scales, self._numbers, self.turns, self.sprites
        return digest(frames_key(images), shown, Course)


def spread_out(length: int, count: int) -> Array:
    """So many frames from all over a video, or all of them."""
    return np.unique(((np.arange(count) + 0.5) / count * length).astype(np.int64)) + 1


def cleaned(seen: Detections, bursts: Array, sure: float) -> Lessons:
    """From boxes in (b, k) bursts of frames. A box is as sure as the best half of its tracklet.

    One that no other frame bears out teaches nothing, unless it is plain.
    """
    seen = seen.take(np.isin(seen.frames, bursts) & (seen.scores >= _WEAK))
    frames = np.unique(bursts)
    places = np.searchsorted(frames, seen.frames)
    ticks = 1 + places + 3 * np.searchsorted(np.unique(bursts[:, 0]), seen.frames, "right")
    labels = sure_tracklets(replace(seen, frames=ticks), 1e3) if len(seen) else places
    sizes, confident = np.bincount(labels), np.bincount(labels, seen.scores >= sure)
    real = ((sizes > 1) & (2 * confident >= sizes))[labels] | (seen.scores >= (1 + sure) / 2)
    return Lessons.of(frames, seen.take(real), seen.take(~real))


def disagreements(lessons: Lessons, found: Detections) -> tuple[Detections, Detections]:
    """The lessons' objects that the student has not `found`, and its sure boxes on nothing."""
    objects, unsure = lessons.objects, lessons.unsure
    found = found.take(found.scores >= SURE / 2)
    partners = match_by_frame(objects.frames, objects.boxes, found.frames, found.boxes, _SAME_IOU)
    missed = (partners < 0) | (np.append(found.classes, 0)[partners] != objects.classes)
    false = found.scores >= SURE
    false[partners[partners >= 0]] = False
    for rows, others in shared_frames(found.frames, unsure.frames):
        shared = intersection(found.boxes[rows, None], unsure.boxes[others]).max(1)
        false[rows] &= shared < areas(found.boxes[rows]) / 2
    return objects.take(missed), found.take(false)


def with_mistakes(lessons: Lessons, found: Detections) -> Lessons:
    return replace(lessons, mistakes=Detections.concatenate(list(disagreements(lessons, found))))


def objects_turn(boxes: Array) -> bool:
    """Whether boxes are as often wide as tall, or square, as those of animals from above are."""
    return bool(np.abs(np.median(np.log(boxes[:, 2] / boxes[:, 3]))) < 0.2)
