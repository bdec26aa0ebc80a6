"""How often lift does as well as a nearest-neighbour tracker, by the kind of scene."""

import logging
from collections import defaultdict

from scripts.benchmark.bench import Bench, Table
from scripts.benchmark.easy.contest import Outcome, contest
from scripts.benchmark.easy.scenes import easy_scene

SEEDS = range(10_000, 11_000)  # neither the tests' nor those on which the rules were worked out


def easy_table(_: Bench) -> Table:
    """With the shipped model. No model is trained on these scenes."""
    outcomes: dict[str, list[Outcome]] = defaultdict(list)
    logging.getLogger("lift").setLevel(logging.ERROR)  # each table of points gets a warning
    for scene in map(easy_scene, SEEDS):
        if outcome := contest(scene):
            outcomes[scene.layout].append(outcome)
    outcomes["All"] = [outcome for found in outcomes.values() for outcome in found]
    return [
        {
            "Scenes": layout,
            "Number": len(found),
            "lift no worse": sum(outcome.matched for outcome in found),
            "In percent": 100 * sum(outcome.matched for outcome in found) / len(found),
            "Identity errors": sum(outcome.lift.identity for outcome in found),
            "The rival's": sum(outcome.nearest.identity for outcome in found),
        }
        for layout, found in outcomes.items()
    ]
