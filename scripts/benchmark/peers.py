"""The best online tracker on each set, tuned on the very labels that score it."""

from contextlib import closing
from dataclasses import dataclass

import click

from lift._evaluate import comparison, metrics, protocol, regions, sparse
from lift._evaluate.metrics import Metrics, combine
from scripts.benchmark.bench import Bench, Table, headline, score_tracks
from scripts.benchmark.rivals import finishing, scoring, search, space
from scripts.benchmark.rivals.cache import Cache, code_digest, digest
from scripts.benchmark.rivals.clips import Clip, Sequence
from scripts.benchmark.rivals.finishing import Finish
from scripts.benchmark.rivals.space import Trial
from scripts.benchmark.rivals.tracking import Settings
from scripts.benchmark.tables import SETS
from scripts.reference_data.optional import at_hand


@dataclass(frozen=True)
class Rival:
    """The winner of a search, and its scores on the whole set."""

    tracker: str
    settings: Settings
    finish: Finish
    trials: int  # different settings tried, over all trackers; most only on excerpts
    metrics: Metrics


def rivals_table(bench: Bench) -> Table:
    """Each set's winning settings, for the record. The page does not show them."""
    table = []
    for name in at_hand(bench.data, SETS):
        rival = best_rival(bench, name)
        click.echo(f"{name}: {rival.tracker}, HOTA {rival.metrics['HOTA']:.1f}", err=True)
        cells = {"Set": name, "Tracker": rival.tracker, "Trials": rival.trials}
        settings = rival.settings | rival.finish._asdict()
        table.append(cells | headline(rival.metrics) | {"Settings": settings})
    return table


def best_rival(bench: Bench, name: str) -> Rival:
    """For a set, or a pattern of its sequences. The first call searches, which takes minutes."""
    pattern = name if "/" in name else f"{name}/*"
    with closing(Cache(bench.out / "rivals.sqlite")) as store:
        sequences = [Sequence(folder, store) for folder in bench.sequences((pattern,))]
        inputs = [(each.key, each.footage_key, each.labels_key) for each in sequences]
        key = digest(inputs, code_digest(search, space, scoring, finishing))
        tracker, settings, finish, trials = store.kept(key, lambda: _searched(sequences))

        trial = Trial(tracker, settings, Finish(*finish))
        key = digest(key, code_digest(metrics, comparison, protocol, regions, sparse))
        scores = store.kept(key, lambda: full_metrics(sequences, trial))
    return Rival(tracker, settings, trial.finish, trials, scores)


def full_metrics(sequences: list[Sequence], trial: Trial) -> Metrics:
    """From the scorer that lift's own tracks go through."""
    results = {each.folder: scoring.tracks(Clip.whole(each), trial) for each in sequences}
    return combine([score_tracks(folder, tracks) for folder, tracks in results.items()]).metrics


def _searched(sequences: list[Sequence]) -> tuple[str, Settings, Finish, int]:
    best, trials = search.search(sequences)
    return best.tracker, best.settings, best.finish, trials
