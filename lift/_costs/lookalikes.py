"""Links between tracklets that look alike, however far apart they are."""

import numpy as np

from lift._costs.links import Links
from lift._data import Array
from lift._features.likeness import Likeness
from lift._features.tracklets import END, START, WHOLE

_NEIGHBOURS = 8
_LEAST_SECONDS = 0.4  # a shorter tracklet has too few crops to be recognised
_LEAST_SECONDS_ACROSS_CUT = 1.5
_LEAST_KNOWN_PAIRS = 6  # with fewer pairs of different objects, nobody knows how alike those get
_BUCKET = 1024  # tracklets that are compared with each other exhaustively
_TREES = 4


def lookalike_links(likeness: Likeness, candidates: Array) -> Links:
    """From each of the tracklets that are `candidates` to those most like it at other times."""
    tracklets = likeness.tracklets
    if not tracklets.has_appearance:
        return Links.none()
    seen = candidates & (likeness.lengths > 0) & (tracklets.seconds >= _LEAST_SECONDS)
    rows = np.flatnonzero(seen)
    vectors = tracklets.embeddings[WHOLE, rows] / likeness.lengths[rows, None]
    classes = tracklets.groups[rows]
    first, last = tracklets.frames[START, rows], tracklets.frames[END, rows]
    pairs = [np.empty((2, 0), np.int64)]
    for bucket in _buckets(vectors):
        similarity = vectors[bucket] @ vectors[bucket].T
        before = (last[bucket, None] < first[bucket]) & (classes[bucket, None] == classes[bucket])
        similarity[~(before | before.T)] = -np.inf
        own = np.repeat(np.arange(len(bucket)), min(_NEIGHBOURS, len(bucket)))
        other = np.argsort(-similarity, axis=1, kind="stable")[:, :_NEIGHBOURS].ravel()
        alike = similarity[own, other] > likeness.different[0]
        pairs.append(np.sort(rows[bucket[np.stack([own, other])[:, alike]]], axis=0))
    links = Links.distinct(*np.hstack(pairs))
    # Across a cut nothing bears appearance out, so it must be beyond all known impostors.
    similarity, (mean, spread) = likeness.between(links.tails, links.heads), likeness.different
    impostors = likeness.impostors[[links.tails, links.heads]].max(0, initial=mean)
    plain = similarity > np.maximum(impostors + spread, (mean + 3 * likeness.same) / 4)
    seen = tracklets.seconds[[links.tails, links.heads]].min(0, initial=np.inf)
    plain &= (seen >= _LEAST_SECONDS_ACROSS_CUT) & (likeness.known_pairs >= _LEAST_KNOWN_PAIRS)
    return links.take(plain | ~tracklets.across_cut(links.tails, links.heads))


def _buckets(vectors: Array) -> list[Array]:
    """The leaves of random projection trees, in one of which near neighbours most likely meet."""
    rng, leaves = np.random.default_rng(0), []
    pending = [np.arange(len(vectors))] * (_TREES if len(vectors) > _BUCKET else 1)
    while pending:
        if len(rows := pending.pop()) <= _BUCKET:
            leaves.append(rows)
            continue
        first, second = vectors[rng.choice(rows, 2, replace=False)]
        pending += np.array_split(
            rows[np.argsort(vectors[rows] @ (first - second), kind="stable")], 2
        )
    return leaves
