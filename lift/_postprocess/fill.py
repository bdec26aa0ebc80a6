"""Gap filling and end extension that stop where the box is no longer likely right."""

import numpy as np

from lift._boxes import shown_share
from lift._costs.network import Network
from lift._data import Array, Tracks
from lift._detect.filter import suppress
from lift._features.motion.gaps import counted_from_one, gap_frames
from lift._postprocess.fill_inputs import GUESSES, GuessedBoxes, Guesses
from lift._postprocess.timeline import Timeline, added_boxes

_LIKELY = 0.4  # an open gap also costs the track its continuity
_LIKELY_BEYOND = 0.5  # past a track's end, no later box bears the guess out
_NEVER_MISSED = -4.0  # log-odds
_SAME_PLACE = 0.6
_ALWAYS_SECONDS = 0.25
_LONGEST_SECONDS = 12.0  # of a gap with a straight way across; a longer one has two ends
_LEAST_IN_VIEW = 0.1
_BATCH = 100_000


def filled(timeline: Timeline, network: Network, extend: float) -> Tracks:
    tracks, fps = timeline.tracks, timeline.cues.scene.fps
    guesses = all_guesses(timeline, extend)
    boxes, chances = np.empty((len(guesses), 4)), np.empty(len(guesses))
    for start in range(0, len(guesses), _BATCH):
        batch = slice(start, start + _BATCH)
        guessed = GuessedBoxes(timeline, guesses.take(batch))
        boxes[batch] = guessed.boxes
        # A detector that never misses an object for so long has not missed it beyond its end.
        log_odds = GUESSES.run(network, guessed) + _NEVER_MISSED * (guessed.longer_gaps == 0)
        chances[batch] = (1 + np.tanh(log_odds / 2)) / 2
    gap = np.abs(tracks.frames[guesses.far] - tracks.frames[guesses.near])
    bridged = (chances >= _LIKELY) | (gap <= _ALWAYS_SECONDS * fps + 1)
    likely = np.where(gap > 0, bridged, chances >= _LIKELY_BEYOND)
    scene = timeline.cues.scene
    likely &= shown_share(boxes, scene) >= _LEAST_IN_VIEW * shown_share(
        tracks.boxes[guesses.near], scene
    )
    kept = _unbroken(guesses.near, guesses.frames - tracks.frames[guesses.near], likely)
    added = added_boxes(tracks, guesses.near, guesses.frames, boxes, chances).take(kept)
    added = suppress(added, _SAME_PLACE)  # two parts of a broken track reach for one person
    return Tracks.concatenate([tracks, added]).sorted()


def all_guesses(timeline: Timeline, extend: float) -> Guesses:
    """Every frame of every gap, and `extend` seconds beyond both ends of every track."""
    tracks, scene = timeline.tracks, timeline.cues.scene
    longest = _LONGEST_SECONDS * scene.fps + 1
    before, steps = gap_frames(timeline.by_shot, tracks.frames, longest)
    later = 2 * steps > tracks.frames[before + 1] - tracks.frames[before]
    parts = [Guesses(before + later, before + ~later, tracks.frames[before] + steps)]
    breaks = (np.diff(timeline.by_shot) != 0) | (np.diff(tracks.frames) > longest)
    firsts, lasts = np.flatnonzero(np.r_[True, breaks]), np.flatnonzero(np.r_[breaks, True])
    for ends, direction, side in ((firsts, -1, 0), (lasts, 1, 1)):
        room = np.abs(
            timeline.cues.camera.shot_ends(tracks.frames[ends])[side] - tracks.frames[ends]
        )
        owners, steps = counted_from_one(np.minimum(room, int(extend * scene.fps)))
        rows = ends[owners]
        parts.append(Guesses(rows, rows, tracks.frames[rows] + direction * steps))
    return Guesses.concatenate(parts)


def _unbroken(anchors: Array, steps: Array, likely: Array) -> Array:
    """The guesses that are reached from their anchor, `steps` frames away, by likely ones alone."""
    runs = 2 * anchors + (steps > 0)
    first_doubt = np.full(runs.max(initial=0) + 1, np.iinfo(np.int64).max)
    np.minimum.at(first_doubt, runs[~likely], np.abs(steps[~likely]))
    return np.abs(steps) < first_doubt[runs]
