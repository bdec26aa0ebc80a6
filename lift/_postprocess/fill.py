"""Gap filling and end extension that stop where the box is no longer likely right."""

from dataclasses import dataclass

import numpy as np

from lift._boxes import areas, cornered, intersection
from lift._costs.network import Inputs, Network, squash
from lift._data import Array, Columns, Tracks
from lift._detect.filter import suppress
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.motion.lines import ROUGHNESS, SLOPE_RIDGE, SPAN, VX, VY, H, W
from lift._postprocess.timeline import Timeline, added_boxes, counted_from_one, gap_frames

_LIKELY = 0.5
_LIKELY_BEYOND = 0.6  # past a track's end, no later box bears the guess out
_SAME_PLACE = 0.6
_ALWAYS_SECONDS = 0.25
_LINE_SECONDS = 0.8
_BATCH = 100_000


@dataclass(frozen=True)
class Guesses(Columns):
    """Frames in which a track has no box. Rows are those of a `Timeline`."""

    near: Array  # the row of the track's nearest box
    far: Array  # the row on the gap's other side; `near` again beyond a track's end
    frames: Array


def filled(timeline: Timeline, network: Network, extend: float) -> Tracks:
    tracks, fps = timeline.tracks, timeline.cues.scene.fps
    guesses = all_guesses(timeline, extend)
    boxes, chances = np.empty((len(guesses), 4)), np.empty(len(guesses))
    for start in range(0, len(guesses), _BATCH):
        batch = slice(start, start + _BATCH)
        boxes[batch], inputs = guessed_boxes(timeline, guesses.take(batch))
        chances[batch] = (1 + np.tanh(network(inputs) / 2)) / 2
    gap = np.abs(tracks.frames[guesses.far] - tracks.frames[guesses.near])
    bridged = (chances >= _LIKELY) | (gap <= _ALWAYS_SECONDS * fps + 1)
    likely = np.where(gap > 0, bridged, chances >= _LIKELY_BEYOND)
    kept = _unbroken(guesses.near, guesses.frames - tracks.frames[guesses.near], likely)
    added = added_boxes(tracks, guesses.near, guesses.frames, boxes, chances).take(kept)
    added = suppress(added, _SAME_PLACE)  # two parts of a broken track reach for one person
    return Tracks.concatenate([tracks, added]).sorted()


def all_guesses(timeline: Timeline, extend: float) -> Guesses:
    """Every frame of every gap, and `extend` seconds beyond both ends of every track."""
    tracks, scene = timeline.tracks, timeline.cues.scene
    before, steps = gap_frames(tracks)
    later = 2 * steps > tracks.frames[before + 1] - tracks.frames[before]
    parts = [Guesses(before + later, before + ~later, tracks.frames[before] + steps)]
    firsts = np.flatnonzero(np.diff(tracks.ids, prepend=-1))
    lasts = np.flatnonzero(np.diff(tracks.ids, append=-1))
    for ends, direction, room in (
        (firsts, -1, tracks.frames[firsts] - 1),
        (lasts, 1, scene.length - tracks.frames[lasts]),
    ):
        owners, steps = counted_from_one(np.minimum(room, int(extend * scene.fps)))
        rows = ends[owners]
        parts.append(Guesses(rows, rows, tracks.frames[rows] + direction * steps))
    return Guesses.concatenate(parts)


def guessed_boxes(timeline: Timeline, guesses: Guesses) -> tuple[Array, Inputs]:
    """Each guess's box, on a straight line that follows the camera, and the network's inputs."""
    cues, tracks, near, far = timeline.cues, timeline.tracks, guesses.near, guesses.far
    rows, inverse = np.unique([near, far], return_inverse=True)
    lines = timeline.lines(timeline.states, rows, _LINE_SECONDS, SLOPE_RIDGE)
    near_line, far_line = lines[inverse.reshape(2, -1)]
    since = (guesses.frames - tracks.frames[near]) / cues.scene.fps
    gap = (tracks.frames[far] - tracks.frames[near]) / cues.scene.fps
    inside = near != far

    own_velocity, other_velocity = near_line[:, VX : VY + 1], far_line[:, VX : VY + 1]
    change = (timeline.states[far] - timeline.states[near]) / np.where(inside, gap, 1)[:, None]
    change[~inside, :2] = own_velocity[~inside]
    states = timeline.states[near] + change * since[:, None]
    size = states[:, W : H + 1]
    states[:, :2] += cues.offsets[guesses.frames]
    boxes = cornered(states)

    panned = cues.offsets[guesses.frames] - timeline.offsets[near]
    image = np.array([0, 0, cues.scene.width, cues.scene.height])
    in_view = [intersection(b, image) / areas(b) for b in (boxes, tracks.boxes[near])]
    seconds, seen, confidence = timeline.records[near].T
    halves = np.array([0.5, 0.1])
    inputs = Inputs.of(
        [
            inside,
            *cues.habits,
            float(cues.camera_seen),
            squash(np.array(cues.weak_share), 0.05),
            timeline.records[:, 1].mean(),
            squash(np.abs(since), 0.3),
            squash(np.abs(gap), 1.5),
        ],
        [
            *squash(np.abs(change[:, :2] * since[:, None]) / size, halves).T,
            *squash(np.abs((change[:, :2] - own_velocity) * since[:, None]) / size, halves).T,
            *squash(np.abs((change[:, :2] - other_velocity) * since[:, None]) / size, halves).T,
            *squash(np.abs(panned) / size, halves).T,
            *squash(np.abs(change[:, 2:] * gap[:, None]) / size, 0.2).T,
            *squash((near_line[:, W : H + 1] - size) / size, 0.1).T,
            *(squash(line[:, ROUGHNESS], 0.08) for line in (near_line, far_line)),
            squash(near_line[:, SPAN], 0.5),
            tracks.scores[near],
            tracks.scores[far],
            squash(seconds, 2.0),
            seen,
            confidence / max(cues.sure_score, 0.1),
            *timeline.crowd.among(near)[:, [OVERLAP, HIDDEN]].T,
            squash(np.minimum(*_room(boxes, cues.scene.width)), 0.5),
            *in_view,
            *timeline.crowd.around(guesses.frames, boxes).T,
        ],
    )
    return boxes, inputs


def _room(boxes: Array, width: int) -> tuple[Array, Array]:
    """To the image's left and right, in box widths."""
    return boxes[:, 0] / boxes[:, 2], (width - boxes[:, 0]) / boxes[:, 2] - 1


def _unbroken(anchors: Array, steps: Array, likely: Array) -> Array:
    """The guesses that are reached from their anchor, `steps` frames away, by likely ones alone."""
    runs = 2 * anchors + (steps > 0)
    first_doubt = np.full(runs.max(initial=0) + 1, np.iinfo(np.int64).max)
    np.minimum.at(first_doubt, runs[~likely], np.abs(steps[~likely]))
    return np.abs(steps) < first_doubt[runs]
