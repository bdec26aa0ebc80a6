"""The odds that a tracklet is real, and that a track starts or ends with it."""

import numpy as np

from lift._costs.inputs.nodes import NODES, REAL, Nodes
from lift._costs.network import Network
from lift._data import Array
from lift._features.context import TrackletContext

_CERTAIN = 40.0
_USUAL_LOG_ODDS = 3.0
# What stands still looks like a flaw in the background, but to lose a real object is the worse
# fault. So a confident track gains these log-odds by lasting that share of the video, or that long.
_PLAIN_SIGHT_LOG_ODDS, _PLAIN_SHARE, _PLAIN_SECONDS = 2.0, 0.5, 4.0


def node_log_odds(context: TrackletContext, network: Network, done: int, named: Array) -> Array:
    """(t, 3). `done` levels have run, and the tracklets that a constraint has `named` are real."""
    tracklets = context.tracklets
    if not len(tracklets):
        return np.empty((0, 3))
    log_odds, cues = NODES.run(network, Nodes(context, done)), tracklets.cues
    real = log_odds[:, REAL]
    confident = tracklets.confidence >= min(0.5, 0.8 * cues.video.sure_score)
    # In a clip of a few frames every track is short, which the network would hold against it.
    lasting = confident & (tracklets.sizes >= min(_PLAIN_SHARE * cues.scene.length, cues.scene.fps))
    if lasting.any():
        # However odd they look, the objects that a video mostly shows are what it is about.
        usual = np.median(np.repeat(real[lasting], tracklets.sizes[lasting]))
        real[lasting] += max(_USUAL_LOG_ODDS - usual, 0)
    plain_sight = tracklets.sizes / min(
        _PLAIN_SHARE * cues.scene.length, _PLAIN_SECONDS * cues.scene.fps
    )
    real += lasting * np.minimum(plain_sight, 1) * _PLAIN_SIGHT_LOG_ODDS
    real[named] = _CERTAIN
    return log_odds
