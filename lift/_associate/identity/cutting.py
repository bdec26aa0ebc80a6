"""Cutting a window's tracks wherever an exchange could have happened."""

import numpy as np

from lift._associate.levels.doubts import steps_beside
from lift._costs.link_costs import link_log_odds
from lift._costs.links import Links, gap_seconds, plausible_links
from lift._costs.network import Model
from lift._costs.staying import staying_links
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.cues import Cues
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.pieces import Pieces, successors_along
from lift._features.tracklets import START, Tracklets

_UNSEEN_SECONDS = 0.25
_CONTACT = 0.3  # the overlap of two boxes
_PARTED_SECONDS = 0.3  # after which the next contact is another
_SPELL_SECONDS = 2.0  # a long contact is cut once in each
_INNER_SECONDS = 0.3
_REAL = 3.0  # log-odds; the levels have dropped the false tracks


def cut_into_pieces(
    cues: Cues, labels: Array, model: Model, horizon: float
) -> tuple[Pieces, Array, Array]:
    """The pieces of these tracks, and each box's piece or -1, and its clarity."""
    tracks = Tracklets.of(cues, labels)
    places = np.r_[_gaps(tracks), _contacts(tracks)]
    # A track that begins or ends may also have taken over an object, or handed it over.
    beside = steps_beside(tracks, np.r_[places, tracks.bounds[:-1]])
    cut = tracks.cut_before(np.union1d(tracks.rows[places], beside))
    context, owners = TrackletContext(cut), labels[cut.ends[START]]
    successors = successors_along(owners)
    links = Links(np.flatnonzero(successors >= 0), successors[successors >= 0].astype(np.int64))
    others = plausible_links(cut, horizon, np.full(len(cut), _REAL))
    others |= staying_links(context.summaries)
    gaps = gap_seconds(cut, others)
    links |= others.take((gaps > 0) & (gaps <= max(horizon, 1 / cut.fps)))
    log_odds = link_log_odds(context, links, cues.window.tracklets, model)
    clarity = _clarity(cues)
    # Near the ends of a piece, a box may already show another object.
    places, (starts, stops) = (
        np.arange(len(cut.rows)),
        cut.bounds[cut.labels + np.array([[0], [1]])],
    )
    inner = np.minimum(
        np.minimum(places - starts, stops - 1 - places) / (_INNER_SECONDS * cut.fps), 1
    )
    worth = (clarity[cut.rows] + 1e-3) * (1 + inner)
    best = np.flatnonzero(worth == np.maximum.reduceat(worth, cut.bounds[:-1])[cut.labels])
    clearest = cut.rows[best[np.diff(cut.labels[best], prepend=-1) != 0]]
    ends = np.column_stack([links.tails, links.heads])
    pieces = Pieces(context.summaries, owners, clearest, ends, log_odds, cues.motion)
    return pieces, cut.by_detection(), clarity


def _clarity(cues: Cues) -> Array:
    """How clearly each box shows one object alone, from 0 to 1."""
    crowding, scores = cues.crowding, cues.detections.scores / cues.video.sure_score
    clear = (1 - crowding[:, HIDDEN]) ** 2 * (1 - crowding[:, OVERLAP])
    return (clear * scores.clip(0, 1)).astype(np.float32)


def _gaps(tracks: Tracklets) -> Array:
    """The places in `tracks.rows` that follow a time unseen."""
    steps = np.diff(tracks.cues.detections.frames[tracks.rows], prepend=0)
    steps[tracks.bounds[:-1]] = 0
    return np.flatnonzero(steps > max(1, _UNSEEN_SECONDS * tracks.fps))


def _contacts(tracks: Tracklets) -> Array:
    """The places in `tracks.rows` at which a contact with another box is closest."""
    overlaps = tracks.cues.crowding[tracks.rows, OVERLAP]
    overlaps = np.maximum(overlaps, np.roll(overlaps, 1))
    overlaps[tracks.bounds[:-1]] = 0
    places = np.flatnonzero(overlaps > _CONTACT)
    spells = tracks.cues.times[tracks.rows[places]] // _SPELL_SECONDS
    begins = np.diff(places, prepend=-np.inf) > max(2, _PARTED_SECONDS * tracks.fps)
    begins |= np.diff(spells, prepend=-1) != 0
    return places[np.lexsort((-overlaps[places], np.cumsum(begins)))[begins]]
