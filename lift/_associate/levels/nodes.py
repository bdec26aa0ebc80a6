"""The odds that a tracklet is real, and that a track starts or ends with it."""

import numpy as np

from lift._costs.inputs.nodes import NODES, REAL, Nodes
from lift._costs.network import Network
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.motion.crowding import OUTSCORED, OVERLAP

_LEAST = -6.0
_USUAL_LOG_ODDS = 3.0
# What stands still looks like a flaw in the background, but to lose a real object is the worse
# fault. So a confident track gains these log-odds by lasting that share of the video, or that long.
_PLAIN_SIGHT_LOG_ODDS, _PLAIN_SHARE, _PLAIN_SECONDS = 2.0, 0.5, 4.0
_PERSISTENT_SHARE, _PERSISTENT_SECONDS, _STEADY_FRAMES = 0.8, 20.0, 15
_FEW_STRAYS, _FEW_OVERLAPS = 0.04, 0.01
_ROOM = 1.0  # the distance to the nearest box
_MOSTLY = 0.7  # of its frames
_FAINT = 0.25  # of a plainly seen object's score
_CLEAN = 0.002  # the share of lone boxes, and of weak ones, in a video whose detector invents none
_LEAST_BOXES = 3
_JOINED = 6  # levels, after which the tracklets are whole tracks
_ON_ANOTHER, _COVERED = 0.3, 0.5  # an overlap, and the share under a stronger box


def node_log_odds(context: TrackletContext, network: Network, done: int) -> Array:
    """(t, 3). `done` levels have run."""
    tracklets = context.tracklets
    if not len(tracklets):
        return np.empty((0, 3))
    log_odds, cues = NODES.run(network, Nodes(context, done)), tracklets.cues
    real, plain = log_odds[:, REAL], _PLAIN_SHARE * cues.scene.length
    # In a clip of a few frames, or where all pass quickly, the network would hold it against them.
    least = min(plain, cues.scene.fps, max(context.usual_size / 2, _LEAST_BOXES))
    lasting = context.confident & (tracklets.sizes >= least)
    if lasting.any():
        # However odd they look, the objects that a video mostly shows are what it is about.
        usual = np.median(np.repeat(real[lasting], tracklets.sizes[lasting]))
        real[lasting] += max(_USUAL_LOG_ODDS - usual, 0)
    plain_sight = tracklets.sizes / min(plain, _PLAIN_SECONDS * cues.scene.fps)
    real += lasting * np.minimum(plain_sight, 1) * _PLAIN_SIGHT_LOG_ODDS
    real[:] = np.maximum(real, _by_persistence(context))
    real[_beyond_doubt(context, done) & (real < _USUAL_LOG_ODDS)] = _USUAL_LOG_ODDS
    return log_odds


def _by_persistence(context: TrackletContext) -> Array:
    """The least log-odds. A box that is there in nearly every frame is real, even if faint.

    It must last long, unless the video has hardly any stray or overlapping boxes. The odds are even
    for a tracklet that has yet to last, and for one that the detector all but rejects.
    """
    tracklets, cues, scene = context.tracklets, context.cues, context.cues.scene
    window, (first, last) = cues.window, tracklets.frames
    steady = tracklets.mean(cues.crowding[:, OUTSCORED]) < _COVERED
    strays = (np.bincount(window.tracklets) == 1).sum() / len(window)
    if strays < _FEW_STRAYS and cues.video.mean_overlap < _FEW_OVERLAPS:
        # Beside another box, a faint one may be its double or its reflection.
        steady &= (tracklets.sizes >= _LEAST_BOXES) & (context.neighbours[1][..., 0].max(0) > _ROOM)
        real = tracklets.sizes >= np.clip(context.usual_size / 2, _LEAST_BOXES, _STEADY_FRAMES)
        real &= tracklets.sizes >= _MOSTLY * (last - first + 1)
    else:
        long = min(_PERSISTENT_SHARE * scene.length, _PERSISTENT_SECONDS * scene.fps)
        steady &= tracklets.mean(1.0 * (window.persistence >= max(long, _STEADY_FRAMES))) > 0.5
        real = 2 * tracklets.sizes >= long
    real &= tracklets.confidence >= _FAINT * cues.video.sure_score
    return np.where(steady, _USUAL_LOG_ODDS * real, _LEAST)


def _beyond_doubt(context: TrackletContext, done: int) -> Array:
    """The confident tracklets that stand apart, if the video excuses their being brief.

    It does if all its tracks are brief, or if its detector invents nothing.
    """
    tracklets, video, usual = context.tracklets, context.cues.video, context.usual_size
    if not video.learns or usual < _LEAST_BOXES:
        return np.zeros(len(tracklets), bool)
    (first, last), excused = tracklets.frames, tracklets.sizes >= _LEAST_BOXES
    if max(video.breaks.lone_share, video.weak_share) < _CLEAN + 1 / video.boxes:
        excused |= (first == 1) | (last == context.cues.scene.length)
    else:
        excused &= (tracklets.sizes >= usual / 2) & (usual < tracklets.fps / 2) & (done >= _JOINED)
    apart = tracklets.mean(context.cues.crowding[:, OVERLAP]) < _ON_ANOTHER
    return context.confident & excused & apart
