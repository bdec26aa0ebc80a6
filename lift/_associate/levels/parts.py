"""Tracks that only ever show a part of another: a lorry's cab, or the half of a car in view."""

import numpy as np

from lift._boxes import areas, cornered, intersection
from lift._data import Array
from lift._features.motion.gaps import counted_from_one
from lift._features.motion.lines import W
from lift._features.motion.nearest import BoxIndex
from lift._features.tracklets import Tracklets

_CANDIDATES = 3  # boxes near each end of a spell, that may be of the whole
_SPELL_GAP = 3  # frames
_INSIDE, _SMALLER = 0.8, 0.8  # the share of a part that the whole covers, and their areas' ratio
_SLACK = 1.1  # for the jitter of the whole
_NEARLY_ALWAYS = 0.8
_HANDOVER_SECONDS = 1.0  # within which the whole is seen, before and after
_LEAST_SECONDS = 1.0  # a shorter gap in the whole is better filled than shown by a part
_FIXED = 0.06  # of the whole's sides: the most that a part's place on it scatters
_LEAST_BOXES = 8  # that show a part to keep its place


def without_parts(tracks: Tracklets) -> Tracklets:
    """With each part given to its whole, which takes its boxes only for a long gap of its own.

    A track is a part if it nearly always stands in for some of a longer track's box, or keeps one
    place inside that box. One that passes behind another does neither.
    """
    if len(tracks) < 2:
        return tracks
    frames = tracks.cues.detections.frames[tracks.rows]
    begins = (np.diff(tracks.labels, prepend=-1) != 0) | (np.diff(frames, prepend=0) > _SPELL_GAP)
    firsts = np.flatnonzero(begins)
    ends = np.stack([firsts, np.append(firsts[1:], len(frames)) - 1])
    spells, hosts = _candidates(tracks, frames, ends)
    counts = _boxes_held(tracks, frames, ends[:, spells], hosts)
    order = np.flatnonzero(counts)[np.argsort(counts[counts > 0], kind="stable")]
    wholes, held = np.full(len(firsts), -1), np.zeros(len(firsts))
    wholes[spells[order]], held[spells[order]] = hosts[order], counts[order]  # later writes win
    wholes[np.diff(frames[ends], axis=0)[0] < _LEAST_SECONDS * tracks.fps] = -1
    parts = np.bincount(tracks.labels[firsts], held) >= _NEARLY_ALWAYS * tracks.sizes
    if not parts.any():
        return tracks

    given = parts[tracks.labels]
    owners = np.where(given, wholes[np.cumsum(begins) - 1], tracks.labels)
    owners[parts[owners]] = -1
    keys = (owners << 32) + frames
    order = np.lexsort((-areas(tracks.cues.states[tracks.rows]), given, keys))
    owners[order[1:][np.diff(keys[order]) == 0]] = -1
    labels = np.full(len(tracks.cues.detections), -1)
    labels[tracks.rows] = owners
    return Tracklets.of(tracks.cues, labels)


def _candidates(tracks: Tracklets, frames: Array, ends: Array) -> tuple[Array, Array]:
    """Spells, given by their (2, s) first and last places, and longer tracks that overlap them."""
    cues, labels, states = tracks.cues, tracks.labels, tracks.cues.states[tracks.rows]
    classes = cues.detections.classes[tracks.rows]
    index, keys = BoxIndex(frames, states, classes, cues.scene.length), []
    for end, step in ((0, -2), (0, -1), (0, 0), (1, 1), (1, 2)):
        own = ends[end]
        found = index.nearest(frames[own] + step, states[own], _CANDIDATES, classes[own])[0]
        spells, found = np.nonzero(found >= 0)[0], found[found >= 0]
        plausible = tracks.sizes[labels[found]] > tracks.sizes[labels[own[spells]]]
        plausible &= _share_inside(states[own[spells]], states[found]) > _INSIDE / 2
        keys.append((spells * len(tracks) + labels[found])[plausible])
    return np.divmod(np.unique(np.concatenate(keys)), len(tracks))


def _boxes_held(tracks: Tracklets, frames: Array, ends: Array, hosts: Array) -> Array:
    """How many boxes of each spell are a part of its host."""
    states, keys = tracks.cues.states[tracks.rows], (tracks.labels << 32) + frames
    pairs, numbers = counted_from_one(ends[1] - ends[0] + 1)
    first, last = frames[ends[:, pairs]]
    rows, hosts = ends[0, pairs] + numbers - 1, hosts[pairs]
    places = np.searchsorted(keys, (hosts << 32) + [first, frames[rows], last + 1])
    before, beside, after = (
        np.clip(
            place + np.array(steps)[:, None], tracks.bounds[hosts], tracks.bounds[hosts + 1] - 1
        )
        for place, steps in zip(places, ([-1, -2, -3], [0], [0, 1, 2]), strict=True)
    )
    # The whole may have split a frame or two before its part was found.
    before, beside, after = (
        near[areas(states[near]).argmax(0), np.arange(len(rows))]
        for near in (before, beside, after)
    )
    share = (frames[rows] - frames[before]) / np.maximum(frames[after] - frames[before], 1)
    expected = states[before] + share.clip(0, 1)[:, None] * (states[after] - states[before])
    together = frames[beside] == frames[rows]
    handover = np.maximum(first - frames[before], frames[after] - last)
    stands_in = (handover <= _HANDOVER_SECONDS * tracks.fps + 3) & (
        ~together | (areas(states[beside]) <= _SMALLER * areas(expected))
    )
    stands_in &= _share_inside(states[rows], expected) >= _INSIDE

    inside = together & (_share_inside(states[rows], states[beside]) >= _INSIDE)
    places = (states[rows, :W] - states[beside, :W]) / states[beside, W:] @ [1, 1j] * inside
    boxes, x, y, squares = (
        np.bincount(pairs, values, ends.shape[1])
        for values in (inside, places.real, places.imag, np.abs(places) ** 2)
    )
    scatter = squares * boxes - x**2 - y**2
    rides = (boxes >= _LEAST_BOXES) & (scatter < (_FIXED * boxes) ** 2)
    return np.bincount(pairs, stands_in | (inside & rides[pairs]), ends.shape[1])


def _share_inside(parts: Array, wholes: Array) -> Array:
    """Of centred boxes; 0 unless the part is plainly the smaller."""
    shares = intersection(cornered(parts), cornered(wholes * [1, 1, _SLACK, _SLACK])) / areas(parts)
    return shares * (areas(parts) <= _SMALLER * areas(wholes))
