"""The identity problem. Motion gives its base edges, and every pair of clear views a lifted one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lift._associate.corrections.constraints import RowConstraints, with_lifted_edges
from lift._associate.identity.blocks import Block
from lift._config.settings import Settings
from lift._costs.inputs.identity import IDENTITY, PieceEvidence, PiecePairs, place_log_odds
from lift._costs.links import Links, gap_seconds
from lift._costs.network import Network
from lift._data import Array
from lift._features.tracklets import END, START
from lift._ldp.problem import Edges, Problem

REQUIRED = 1e3  # what a path gains by a piece, so that all are used
_SETTLED = 1e4  # what it gains by a join that is not to be decided here
_VOTE = 6.0  # the weight of a pair's log-odds
_BIAS = 1.0  # added to them; the network is too wary of those who come back
_LOG_ODDS = -3.0, 4.0  # no single pair says more
_MOTION = -8.0, 6.0  # and no link by motion
_EARLIER_JOIN, _LEAST_EARLIER = 1.5, -1.0
_RETURN = -1.5  # log-odds of a link that motion did not offer, before its places count
_CONCEIVABLE = -2.0  # log-odds of a pair, above which their tracks may be joined
_BATCH = 50_000


def comparable(evidence: PieceEvidence, nodes: Array) -> Links:
    """The pairs of places in `nodes` that follow each other in time, and have both been seen."""
    summaries, seen = evidence.pieces.summaries, evidence.seen[nodes] > 0
    frames, groups = summaries.frames[:, nodes], summaries.groups[nodes]
    later = (frames[END, :, None] < frames[START]) & (groups[:, None] == groups)
    return Links(*np.nonzero(later & seen & seen[:, None]))


def vote_weights(evidence: PieceEvidence, nodes: Array, tracks: Array, pairs: Links) -> Array:
    """A track's views are far from independent, so their say grows only with the root."""
    seen = evidence.seen[nodes]
    weights = seen / np.sqrt(np.maximum(np.bincount(tracks, seen)[tracks], 1))
    return weights[pairs.tails] * weights[pairs.heads]


@dataclass(frozen=True)
class BlockProblem:
    """The problem of one block. Its edges count in the block's nodes."""

    block: Block
    evidence: PieceEvidence
    network: Network
    settings: Settings
    constraints: RowConstraints  # on pieces

    @cached_property
    def pairs(self) -> Links:
        return comparable(self.evidence, self.block.nodes)

    @cached_property
    def log_odds(self) -> Array:
        """That each of the `pairs` shows one individual."""
        links = self._in_pieces(self.pairs)
        batches = (links.take(slice(at, at + _BATCH)) for at in range(0, len(links), _BATCH))
        parts = (IDENTITY.run(self.network, PiecePairs(self.evidence, batch)) for batch in batches)
        return np.concatenate([np.empty(0), *parts])

    @cached_property
    def votes(self) -> Edges:
        nodes = self.block.nodes
        weights = vote_weights(self.evidence, nodes, self.block.tracks[nodes], self.pairs)
        return self.pairs.edges(-_VOTE * weights * (self.log_odds + _BIAS).clip(*_LOG_ODDS))

    @cached_property
    def problem(self) -> Problem:
        block, count = self.block, self.settings.link.count
        frames, free = self.evidence.pieces.summaries.frames[START], np.zeros(len(block.nodes))
        if count is not None:  # those who take no part here keep their places
            count -= block.tracks.max() + 1 - len(np.unique(block.tracks[block.nodes]))
        base, costs = self._base_edges(), free - REQUIRED
        problem = Problem(frames[block.nodes], base, self.votes, costs, free, free, count)
        if not self.settings.graph.lifted:
            problem = problem.without_lifted_edges()
        together, apart = self.constraints.together, self.constraints.apart
        for pairs, cost in ((together, -_SETTLED), (apart, _SETTLED)):
            pairs = block.standing_for(pairs)
            problem = with_lifted_edges(problem, pairs[(pairs >= 0).all(1)], cost)
        return problem

    def _base_edges(self) -> Edges:
        block, pieces, nodes = self.block, self.evidence.pieces, self.block.nodes
        gains = np.full((len(nodes), len(nodes)), -np.inf)
        returns = self._returns()
        gains[returns.tails, returns.heads] = self._return_log_odds(self._in_pieces(returns))
        known = np.isin(pieces.links, nodes).all(1)
        moves = tuple(np.searchsorted(nodes, pieces.links[known].T))
        gains[moves] = np.maximum(gains[moves], pieces.log_odds[known].clip(*_MOTION))
        tails = np.flatnonzero(np.isin(pieces.successors[nodes], nodes))
        made = tails, np.searchsorted(nodes, pieces.successors[nodes[tails]])
        gains[made] = np.maximum(gains[made], _LEAST_EARLIER) + _EARLIER_JOIN
        gains[~block.open_tails], gains[:, ~block.open_heads] = -np.inf, -np.inf
        start, tails = block.start, np.flatnonzero(block.start >= 0)
        standing = np.maximum(gains[tails, start[tails]], _MOTION[0])
        gains[tails, start[tails]] = np.where(block.open_tails[tails], standing, _SETTLED)
        links = Links(*np.nonzero(np.isfinite(gains)))
        return links.edges(-gains[links.tails, links.heads])

    def _returns(self) -> Links:
        """Between lookalikes, and the ends of their tracks, where objects are seldom seen well."""
        link, nodes, start = self.settings.link, self.block.nodes, self.block.start
        if not link.reidentify:
            return Links.none()
        summaries = self.evidence.pieces.summaries
        tracks = np.unique(self.block.tracks[nodes], return_inverse=True)[1]
        # A piece stands for itself, and the end of a track also for the whole of it.
        whole = len(nodes) + tracks
        alike, offered = (
            self.pairs.take(self.log_odds > _CONCEIVABLE),
            np.zeros((len(nodes),) * 2, bool),
        )
        table = np.zeros((whole.max() + 1,) * 2, bool)
        for tails in (alike.tails, whole[alike.tails]):
            table[tails, alike.heads] = table[tails, whole[alike.heads]] = True
        own = np.arange(len(nodes))
        for tails in (own, np.where(start < 0, whole, own)):
            for heads in (own, np.where(np.isin(own, start), own, whole)):
                offered |= table[np.ix_(tails, heads)]
        links = Links(*np.nonzero(offered))
        gaps = gap_seconds(summaries, self._in_pieces(links))
        return links.take((gaps > 0) & (gaps <= (link.horizon or np.inf)))

    def _return_log_odds(self, links: Links) -> Array:
        pieces, ends = self.evidence.pieces, np.stack([links.tails, links.heads])
        summaries, log_odds = pieces.summaries, _RETURN + place_log_odds(pieces, links)
        if (classes := summaries.class_evidence) is None:
            return log_odds
        groups = summaries.groups[links.tails]
        return log_odds + classes.against(summaries.classes[ends], summaries.sizes[ends], groups)

    def _in_pieces(self, links: Links) -> Links:
        return Links(self.block.nodes[links.tails], self.block.nodes[links.heads])
