"""Boxes guessed where a track has none, and the inputs that say whether they are right."""

from dataclasses import dataclass

import numpy as np

from lift._boxes import centres, shown_share
from lift._costs.inputs.table import Values, squash
from lift._costs.inputs.video import with_video
from lift._data import Array, Columns
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.motion.lines import ROUGHNESS, SLOPE_RIDGE, SPAN, VX, VY, H, W, box_sizes
from lift._features.motion.model import BOTH_ENDS, ONE_END
from lift._postprocess.timeline import Timeline

_LINE_SECONDS = 0.8


@dataclass(frozen=True)
class Guesses(Columns):
    """Frames in which a track has no box. Rows are those of a `Timeline`."""

    near: Array  # the row of the track's nearest box
    far: Array  # the row on the gap's other side; `near` again beyond a track's end
    frames: Array


class GuessedBoxes:
    """Each guess's box, on a straight line that follows the camera."""

    def __init__(self, timeline: Timeline, guesses: Guesses) -> None:
        self.cues, self.timeline, self.frames = timeline.cues, timeline, guesses.frames
        self.near, self.far = near, far = guesses.near, guesses.far
        rows, inverse = np.unique([near, far], return_inverse=True)
        lines = timeline.lines(timeline.states, rows, _LINE_SECONDS, SLOPE_RIDGE)
        self.lines = lines[inverse.reshape(2, len(near))]
        frames, fps, inside = timeline.tracks.frames, self.cues.scene.fps, near != far
        self.since = (guesses.frames - frames[near])[:, None] / fps
        self.gap = (frames[far] - frames[near])[:, None] / fps
        change = timeline.states[far] - timeline.states[near]
        self.change = change / np.where(inside[:, None], self.gap, 1)
        self.change[~inside, :W] = self.lines[0, ~inside, VX : VY + 1]
        self.states = timeline.states[near] + self.change * self.since
        self.size, self.boxes = self.states[:, W:], self.cues.camera.seen(self.frames, self.states)

    @property
    def drifts(self) -> Array:
        """(4, n, 2) the way from the nearest box and from where each side's motion leads; pan."""
        velocities = (0, *self.lines[..., VX : VY + 1])
        ways = [(self.change[:, :W] - velocity) * self.since for velocity in velocities]
        panned = self.cues.camera.seen(self.frames, self.timeline.states[self.near])
        pan = centres(panned) - centres(self.timeline.tracks.boxes[self.near])
        return np.abs([*ways, pan * self.size / self.boxes[:, W:]]) / self.size

    @property
    def longer_gaps(self) -> Array:
        """(n,) how many gaps of the tracks are as long as the way from the nearest box."""
        gaps, frames = self.timeline.gaps, self.timeline.tracks.frames
        return len(gaps) - np.searchsorted(gaps, np.abs(self.frames - frames[self.near]))

    def __len__(self) -> int:
        return len(self.frames)


GUESSES = with_video(GuessedBoxes)


@GUESSES.add
def inside(guessed: GuessedBoxes) -> Values:
    """Whether it lies in a gap, not beyond an end."""
    return guessed.near != guessed.far


@GUESSES.add
def recall(guessed: GuessedBoxes) -> Values:
    """The share of their spans in which the video's tracks have a box."""
    return guessed.timeline.records[:, 1].mean()


@GUESSES.add
def times(guessed: GuessedBoxes) -> Values:
    """Seconds from the nearest box, and across the gap."""
    return [squash(np.abs(guessed.since[:, 0]), 0.3), squash(np.abs(guessed.gap[:, 0]), 1.5)]


@GUESSES.add
def usual_errors(guessed: GuessedBoxes) -> Values:
    """Frames from the nearest box and across the gap; how far motion errs over those here."""
    steps = np.rint(np.abs([guessed.since, guessed.gap])[..., 0] * guessed.cues.scene.fps).astype(
        int
    )
    classes = guessed.timeline.tracks.classes[guessed.near]
    since, gap = (guessed.cues.motion.spreads(frames, classes) for frames in steps)
    return [
        *squash(steps, 3),
        *squash(np.array([since[ONE_END].max(0), gap[BOTH_ENDS].max(0)]), 0.3),
    ]


@GUESSES.add
def drift(guessed: GuessedBoxes) -> Values:
    """The way from the nearest box, and from where each side's motion leads; the camera's pan."""
    return np.concatenate(squash(guessed.drifts, 0.3)[..., guessed.cues.video.axes], axis=1).T


@GUESSES.retire
def upright_drift(guessed: GuessedBoxes) -> Values:
    """The same sideways and upwards."""
    return np.concatenate(squash(guessed.drifts, np.array([0.5, 0.1])), axis=1).T


@GUESSES.add
def growth(guessed: GuessedBoxes) -> Values:
    """The change of size across the gap, and from the size that the track has had."""
    return [
        *squash(np.abs(guessed.change[:, W:] * guessed.gap) / guessed.size, 0.2).T,
        *squash((guessed.lines[0, :, W : H + 1] - guessed.size) / guessed.size, 0.1).T,
    ]


@GUESSES.add
def quality(guessed: GuessedBoxes) -> Values:
    """Both sides' roughness and score; the track's length, recall and score; its crowding."""
    timeline, near = guessed.timeline, guessed.near
    seconds, seen, confidence = timeline.records[near].T
    return [
        *squash(guessed.lines[..., ROUGHNESS], 0.08),
        squash(guessed.lines[0, :, SPAN], 0.5),
        *timeline.tracks.scores[[near, guessed.far]],
        squash(seconds, 2.0),
        seen,
        confidence / max(guessed.cues.video.sure_score, 0.1),
        *timeline.crowd.among(near)[:, [OVERLAP, HIDDEN]].T,
    ]


@GUESSES.add
def room(guessed: GuessedBoxes) -> Values:
    """To the nearer border along each axis, in box sizes; and its size against the video's."""
    cues, low, size = guessed.cues, guessed.boxes[:, :W], guessed.boxes[:, W:]
    ways = np.minimum(low, np.array([cues.scene.width, cues.scene.height]) - low - size) / size
    usual = np.median(box_sizes(guessed.timeline.tracks.boxes))
    return [
        *squash(ways, 0.5).T[cues.video.axes],
        squash(np.log(box_sizes(guessed.boxes) / usual), 0.7),
    ]


@GUESSES.retire
def sideways_room(guessed: GuessedBoxes) -> Values:
    """To the nearer side of the image, in box widths."""
    left, _, width, _ = guessed.boxes.T
    return squash(np.minimum(left / width, (guessed.cues.scene.width - left) / width - 1), 0.5)


@GUESSES.add
def in_view(guessed: GuessedBoxes) -> Values:
    """The share inside the image of the guessed box, and of the nearest real one."""
    both = guessed.boxes, guessed.timeline.tracks.boxes[guessed.near]
    return [shown_share(boxes, guessed.cues.scene) for boxes in both]


@GUESSES.add
def cover(guessed: GuessedBoxes) -> Values:
    """How much other tracks overlap and hide it."""
    return guessed.timeline.crowd.around(guessed.frames, guessed.boxes).T


@GUESSES.add
def usual_gaps(guessed: GuessedBoxes) -> Values:
    """How often a track of this video is missed for as long as the guess lies from its box."""
    longer, tracks = guessed.longer_gaps, len(guessed.timeline.tracks)
    return [squash(longer / tracks, 0.003), squash(longer, 1.0)]
