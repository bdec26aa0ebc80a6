"""Samples for the identity network, from the rounds as they really run."""

import numpy as np

from lift._associate.corrections.constraints import RowConstraints
from lift._associate.identity.blocks import runs
from lift._associate.identity.cutting import cut_into_pieces
from lift._associate.identity.problem import comparable, vote_weights
from lift._associate.identity.rounds import Identifier, in_doubt, is_useful
from lift._config.settings import Settings
from lift._costs.inputs.identity import IDENTITY, PieceEvidence, PiecePairs
from lift._costs.network import Model
from lift._data import Array
from lift._features.appearance.examples import Crops, Descriptors
from lift._features.appearance.learning import Looks, learn_looks
from lift._features.tracklets import Tracklets
from lift._ldp.method import Solver
from lift._training.labels import majority, same_identity
from lift._training.samples import Samples

_CLEAR_MAJORITY = 0.7
_MOST_PAIRS = 3000  # from one round


def identity_samples(
    tracks: Tracklets,
    descriptors: Descriptors,
    identities: Array,
    model: Model,
    settings: Settings,
    rng: np.random.Generator,
) -> dict[str, Samples]:
    """From finished `tracks`, whose boxes have these true `identities`; by the network's name."""
    cues, none = tracks.cues, RowConstraints.none()
    pieces, owners, clarity = cut_into_pieces(
        cues, tracks.by_detection(), model, settings.link.longest_gap
    )
    if not in_doubt(pieces):
        return {}
    embedded, rows = cues.window.appearance.embedded, tracks.rows
    crops = Crops(descriptors, owners[embedded], clarity[embedded])
    who, share = majority(owners[rows], identities[rows], np.ones(len(rows)), len(pieces))

    def learn(groups: Array, earlier: Looks | None) -> Looks | None:
        return learn_looks(crops, pieces.summaries.frames, groups, none.apart, earlier)

    rounds = Identifier(pieces, model.get("identity"), Solver(), settings, none).rounds(learn)
    parts = [
        _labelled(evidence, who, share >= _CLEAR_MAJORITY).thinned(_MOST_PAIRS, rng)
        for evidence, _ in rounds
        if is_useful(evidence.looks.separation)
    ]
    return {"identity": Samples.concatenate(parts)} if parts else {}


def _labelled(evidence: PieceEvidence, who: Array, clear: Array) -> Samples:
    nodes = np.array(runs(len(who))[0])
    pairs = comparable(evidence, nodes)
    tails, heads = pairs.tails, pairs.heads
    targets = np.where(clear[tails] & clear[heads], same_identity(who[tails], who[heads]), np.nan)
    inputs = IDENTITY.values(PiecePairs(evidence, pairs))
    weights = vote_weights(evidence, nodes, evidence.tracks[nodes], pairs)
    return Samples.of(inputs, targets, weights, guesses=10 * (inputs[:, 0] - 0.6))
