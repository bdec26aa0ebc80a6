"""Objects that stay put, parked or asleep, while the detector misses them."""

import numpy as np

from lift._costs.links import Links, gap_seconds
from lift._data import Array
from lift._features.motion.nearest import BoxIndex
from lift._features.summaries import Summaries
from lift._features.tracklets import END, START

_LEAST_SECONDS = 2.0  # at rest, on each side of the gap
_SETTLED_SECONDS = 5.0  # longer rests vouch for gaps longer than themselves
_SAME_PLACE = 0.2  # the distance between the two boxes
_CANDIDATES = 16


def stays(tracklets: Summaries, links: Links) -> Array:
    """Which links join two rests in one place, over a gap that is not much longer than those."""
    rests = np.stack([tracklets.rests[END, links.tails], tracklets.rests[START, links.heads]])
    tail, head = tracklets.states[END, links.tails], tracklets.states[START, links.heads]
    apart = np.abs(head - tail) / np.tile(tail[:, 2:], 2)
    gaps = gap_seconds(tracklets, links)
    longest = rests.sum(0) + rests.prod(0) / _SETTLED_SECONDS
    rested = (rests.min(0) >= _LEAST_SECONDS) & (gaps > 0) & (gaps <= longest)
    return rested & (apart.max(1) < _SAME_PLACE) & ~tracklets.across_cut(links.tails, links.heads)


def staying_links(tracklets: Summaries) -> Links:
    """All that `stays`, however long the gap."""
    heads, tails = (np.flatnonzero(rests >= _LEAST_SECONDS) for rests in tracklets.rests)
    groups, one_frame = tracklets.groups, np.ones(len(tracklets), np.int64)
    index = BoxIndex(one_frame[heads], tracklets.states[START, heads], groups[heads], 1)
    found = index.nearest(
        one_frame[tails], tracklets.states[END, tails], _CANDIDATES, groups[tails]
    )[0]
    links = Links.distinct(tails[np.nonzero(found >= 0)[0]], heads[found[found >= 0]])
    return links.take(stays(tracklets, links))
