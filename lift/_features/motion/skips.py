"""Where a recording skips frames: all that moves jumps ahead, each by the same time."""

import numpy as np

from lift._boxes import centred
from lift._data import Array, Detections, Scene, frame_starts
from lift._features.motion.lines import (
    AFTER,
    BEFORE,
    ROUGHNESS,
    SPAN,
    VX,
    VY,
    Trajectories,
    W,
    box_sizes,
)
from lift._features.motion.nearest import BoxIndex

_CONFIDENT = 0.5
_LINE_FRAMES, _LEAST_SPAN = 8, 2
_MOVING, _STRAIGHT = 3.0, 8.0  # times the scatter about it, that a line must be long
_LEAST_SPEED = 0.02  # box sizes a frame; what is slower tells nothing of time
_LOST = 0.35  # the distance from where its motion leads, beyond which an object was not found
_STOPPED = 0.15  # the same from where it was
_MISSED_FRAMES = 3
_LEAST_STEPS, _MOST_SECONDS = 2.5, 3.0  # that a skip lasts
_OFF_COURSE = 0.25, 0.12  # the most, in box sizes and as a share of the jump
_SAME_VELOCITY, _SAME_AREA = 0.35, 1.5
_JOLTED = 5  # so many that keep their tracklets through a jump show a jolt of the camera
_MOST_VOTERS, _MOST_HEADS, _MOST_TIMES = 16, 200, 100


def skipped_frames(found: Detections, tracklets: Array, scene: Scene) -> Array:
    """(k, 2) each frame that follows a skip, and the frames that were lost before it.

    A skip is believed only if it explains most of the moving boxes of the sure `tracklets`, and
    going on as before does not.
    """
    rows = np.flatnonzero(found.scores >= _CONFIDENT * found.scores.max(initial=0))
    if not len(rows):
        return np.empty((0, 2), np.int64)
    rows = rows[np.argsort(tracklets[rows], kind="stable")]
    frames, states, fps = found.frames[rows], centred(found.boxes[rows]), scene.fps
    paths = Trajectories.of(tracklets[rows], frames / fps, states, found.scores[rows])
    order, goes_on = np.argsort(rows), np.append(np.diff(paths.labels) == 0, False)
    steps = np.hypot(*np.diff(states[:, :W], axis=0, append=states[-1:, :W]).T) / box_sizes(states)
    suspect = frames[(~goes_on | (steps > _LOST + 2 * np.roll(steps, 1))) & (frames < frames.max())]
    tails = order[(np.isin(frames, suspect) & _whole(states, scene))[order]]

    velocities, straightness = _velocities(paths, tails, fps, BEFORE)
    fast = np.abs(velocities) > _LEAST_SPEED * box_sizes(states[tails])
    moving = fast & (straightness > _MOVING)
    tails, velocities, straightness = tails[moving], velocities[moving], straightness[moving]
    index = BoxIndex(frames, states, np.zeros(len(frames), np.int64), scene.length)
    lost = index.nearest(frames[tails] + 1, states[tails])[1][:, 0] > _STOPPED
    for gap in range(1, _MISSED_FRAMES + 2):
        ahead = _moved(states[tails[lost]], gap * velocities[lost])
        lost[lost] = index.nearest(frames[tails[lost]] + gap, ahead)[1][:, 0] > _LOST

    boxes, movers = (frame_starts(frames[some], scene.length) for some in (order, tails))
    losses, skips = np.bincount(frames[tails], lost, scene.length + 1), []
    for frame in np.flatnonzero(2 * losses > np.diff(movers)):
        own = np.arange(movers[frame], movers[frame + 1])
        if goes_on[tails[own[lost[own]]]].sum() >= _JOLTED:
            continue
        voters = own[lost[own] & (straightness[own] > _STRAIGHT)][:_MOST_VOTERS]
        heads = order[boxes[frame + 1] : boxes[frame + 2]][:_MOST_HEADS]
        elapsed, votes = _elapsed(paths, tails[voters], velocities[voters], heads, fps)
        gone = ~_whole(_moved(states[tails[voters]], elapsed * velocities[voters]), scene)
        # Over a long skip, even those that creep would have got somewhere.
        everyone = order[boxes[frame] : boxes[frame + 1]]
        everyone = everyone[_whole(states[everyone], scene)]
        creeping = np.abs(_velocities(paths, everyone, fps, BEFORE)[0]) * elapsed
        moved = max(len(own), (creeping > box_sizes(states[everyone])).sum())
        against = min(moved, 2 * _MOST_VOTERS) - votes - gone.sum()
        if votes and against <= votes - (votes < 2):
            skips.append((frame + 1, round(elapsed) - 1))
    return np.array(skips, np.int64).reshape(-1, 2)


def _moved(states: Array, ways: Array) -> Array:
    return states + np.column_stack([ways.real, ways.imag, np.zeros((len(ways), 2))])


def _whole(states: Array, scene: Scene) -> Array:
    """Which boxes lie clear of the border, which would hold them back."""
    room = np.minimum(states[:, :W], np.array([scene.width, scene.height]) - states[:, :W])
    return (room > states[:, W:] / 2 + 1).all(1)


def _velocities(paths: Trajectories, rows: Array, fps: float, side: int) -> tuple[Array, Array]:
    """In pixels a frame, as x + iy; and the line's length against the scatter about it."""
    lines = paths.lines(rows, _LINE_FRAMES / fps, 1e-9, side)
    velocities, spans = lines[:, VX : VY + 1] @ [1, 1j] / fps, lines[:, SPAN] * fps
    scatter = (lines[:, ROUGHNESS] + 1e-6) * box_sizes(lines)
    return velocities, np.abs(velocities) * spans / scatter * (spans > _LEAST_SPAN - 0.5)


def _elapsed(
    paths: Trajectories, tails: Array, velocities: Array, heads: Array, fps: float
) -> tuple[float, int]:
    """The number of frames after which the most tails reach a head, and how many do."""
    after, straightness = _velocities(paths, heads, fps, AFTER)
    known = straightness > _STRAIGHT
    places, sizes = paths.states[heads, :W] @ [1, 1j], box_sizes(paths.states[tails])[:, None]
    velocities = velocities[:, None]
    after = np.where(known | (len(tails) == 1), after, velocities)  # others bear a doubtful one out
    jumps, mean = places - (paths.states[tails, :W] @ [1, 1j])[:, None], (velocities + after) / 2
    alike = np.abs(after - velocities) < _SAME_VELOCITY * np.abs(velocities)
    alike &= np.abs(2 * np.log(box_sizes(paths.states[heads]) / sizes)) < np.log(_SAME_AREA)
    sure = paths.labels[heads] == paths.labels[tails, None]
    alike &= sure | ~(sure.any(0) | sure.any(1)[:, None])
    times = (jumps[alike] / mean[alike]).real
    times = np.sort(times[(times > _LEAST_STEPS) & (times < _MOST_SECONDS * fps)])
    if not len(times):
        return 1.0, 0
    times = times[:: 1 + len(times) // _MOST_TIMES]
    misses = np.abs(jumps - times[:, None, None] * mean)
    fits = alike & (misses < _OFF_COURSE[0] * sizes + _OFF_COURSE[1] * np.abs(jumps))
    best = fits[fits.any(2).sum(1).argmax()]  # of equals, the shortest
    if not best.any():
        return 1.0, 0
    return float(np.median((jumps[best] / mean[best]).real)), int(best.any(1).sum())
