"""Rounds of training a head and deciding identities. The surest joins teach the next round."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lift._associate.corrections.constraints import RowConstraints
from lift._associate.identity.blocks import Block, runs
from lift._associate.identity.problem import REQUIRED, BlockProblem
from lift._associate.linking import LevelSummary
from lift._config.settings import Settings
from lift._costs.inputs.identity import PieceEvidence
from lift._costs.network import Network
from lift._data import Array, Progress, no_progress
from lift._features.appearance.learning import Looks, Separation
from lift._features.pieces import Pieces, successors_along
from lift._features.tracklets import END, START
from lift._ldp.method import Solver
from lift._ldp.problem import SINK, Edges, Problem, path_labels

ROUNDS = 2
_SURE = 4.0  # the margin of a join that is taught
_GROWTH = 0.02  # of the boxes, that a round must move for another to follow
_LUCK = 0.05  # the chance of guessing every trial, from which a test is too small
_LEAST_LEAD = 0.02  # in similarity
_USEFUL = 0.25  # of the way from guessing to knowing every piece that was held back

Learn = Callable[[Array, Looks | None], Looks | None]
"""Trains a head on these groups of pieces, going on from the earlier one if there is any."""


@dataclass(frozen=True)
class Individuals:
    """The result of one round."""

    tracks: Array  # (p,) each piece's, from 0
    margins: Array  # (p,) what cutting its track before it would cost
    confidence: Array  # (t,) the chance that two of a track's boxes show one individual
    level: LevelSummary


def in_doubt(pieces: Pieces) -> bool:
    """Whether any piece could follow one of another track."""
    frames, tracks = pieces.summaries.frames, pieces.tracks
    earliest, latest = frames[END].argmin(), frames[START].argmax()
    after = (frames[START] > frames[END, earliest]) & (tracks != tracks[earliest])
    before = (frames[END] < frames[START, latest]) & (tracks != tracks[latest])
    return bool(after.any() or before.any())


def beats_chance(separation: Separation) -> bool:
    least = separation.chance + _USEFUL * (1 - separation.chance)
    return separation.accuracy >= least and separation.lead > _LEAST_LEAD


def is_useful(separation: Separation) -> bool:
    """Also, enough pieces were held back that guessing would seldom get them all right."""
    return beats_chance(separation) and separation.chance ** (separation.trials / 2) < _LUCK


@dataclass(frozen=True)
class Identifier:
    """Gives a recording's pieces to individuals."""

    pieces: Pieces
    network: Network | None  # None while the first model is being trained
    solver: Solver
    settings: Settings
    constraints: RowConstraints  # on pieces; their tracks obey them
    progress: Progress = no_progress

    def rounds(self, learn: Learn) -> Iterator[tuple[PieceEvidence, Individuals | None]]:
        """Each round's evidence, and its result unless the head cannot be trusted."""
        groups, looks = np.arange(len(self.pieces)), None
        tracks = path_labels(self.pieces.successors)
        for _ in range(ROUNDS):
            if (looks := learn(groups, looks)) is None:
                return
            evidence = PieceEvidence(self.pieces, looks, tracks)
            if self.network is None or not is_useful(looks.separation):
                yield evidence, None
                return
            yield evidence, (found := self.decided(evidence))
            # With nothing new to learn, a head only comes to confuse those who never meet.
            if _moved_share(tracks, found.tracks, self.pieces.summaries.sizes) < _GROWTH:
                return
            tracks, groups = found.tracks, sure_groups(self.pieces, found.tracks, found.margins)

    def decided(self, evidence: PieceEvidence) -> Individuals:
        """A sweep through the recording. Each block starts from what the one before has left."""
        assert self.network is not None
        count, sizes = len(self.pieces), self.pieces.summaries.sizes.astype(float)
        successors, margins = successors_along(evidence.tracks), np.zeros(count)
        agreement, totals = np.zeros((2, count)), np.zeros(4)
        for run in runs(count):
            self.progress("identities", run.start, count)
            block = Block.of(run, path_labels(successors), evidence)
            posed = BlockProblem(block, evidence, self.network, self.settings, self.constraints)
            nodes, problem = block.nodes, posed.problem
            solution = self.solver.solve(problem, block.start)
            found = solution.successors if (solution.successors >= SINK).all() else block.start
            decided, inside = block.open_tails, (nodes >= run.start) & (nodes < run.stop)
            successors[nodes[decided]] = np.where(found < 0, SINK, nodes[found])[decided]
            paths = path_labels(found)
            margins[nodes[inside]] = _margins(problem, posed.votes, found, paths)[inside]
            agreement[:, nodes[inside]] = _agreement(posed, paths, sizes[nodes])[:, inside]
            fixed = problem.base.costs[~decided[problem.base.tails]].sum() - REQUIRED * len(nodes)
            bounds = solution.objective - fixed, solution.lower_bound - fixed
            totals += [len(nodes), len(problem.base), *bounds]
        tracks, summaries = path_labels(successors), self.pieces.summaries
        agreeing, compared = (np.bincount(tracks, part) for part in agreement)
        horizon = self.settings.link.horizon or float(summaries.frames.max() / summaries.fps)
        level = LevelSummary(horizon, int(totals[0]), int(totals[1]), *totals[2:].tolist())
        return Individuals(tracks, margins, agreeing / compared, level)


def _moved_share(before: Array, after: Array, sizes: Array) -> float:
    """The share of the boxes that have joined a larger part of another track."""
    parts, owners = np.unique(np.column_stack([after, before]), axis=0, return_inverse=True)
    largest = np.zeros(after.max() + 1)
    np.maximum.at(largest, parts[:, 0], np.bincount(owners.ravel(), sizes))
    return float(1 - largest.sum() / sizes.sum())


def _margins(problem: Problem, votes: Edges, successors: Array, paths: Array) -> Array:
    """For each node, what its link and all the votes across that link gain."""
    votes, steps = (
        votes.take(votes.joined(paths)),
        problem.base.take(problem.base.followed(successors)),
    )
    order, count = np.argsort(paths, kind="stable"), len(paths)
    opened, closed = (np.bincount(ends, -votes.costs, count) for ends in (votes.tails, votes.heads))
    across = np.cumsum((opened - closed)[order])[np.argsort(order)] - opened + closed
    return across + np.bincount(steps.heads, -steps.costs, count)


def _agreement(posed: BlockProblem, paths: Array, sizes: Array) -> Array:
    """(2, n) of the pairs of boxes that each node ends: those expected to agree, and all."""
    joined = paths[posed.pairs.tails] == paths[posed.pairs.heads]
    pairs, chances = posed.pairs.take(joined), (1 + np.tanh(posed.log_odds[joined] / 2)) / 2
    boxes = sizes[pairs.tails] * sizes[pairs.heads]
    parts = (np.bincount(pairs.heads, part, len(sizes)) for part in (boxes * chances, boxes))
    return np.array(list(parts)) + sizes**2 / 2


def sure_groups(pieces: Pieces, tracks: Array, margins: Array) -> Array:
    """Motion must vouch for a join too, or the head would only be taught its own guess."""
    sure = (margins >= _SURE) & (pieces.log_odds_along(tracks) > 0)
    order = np.argsort(tracks, kind="stable")
    return np.cumsum(~sure[order])[np.argsort(order)]
