"""The tables of held-out accuracy: against the tuned rival, published results and lift itself."""

from dataclasses import replace

from lift._evaluate.metrics import Metrics
from scripts.benchmark.bench import Bench, Table, figures, headline
from scripts.benchmark.peers import best_rival
from scripts.benchmark.tables import HEADLINE, PUBLISHED, SETS, Row, whole_set
from scripts.reference_data.optional import at_hand

_TIE = 1.0  # points of HOTA; about as far as two trainings lie apart
_SEEDS = (0, 1, 2)
_LIFTED_SETS = ("MOT17-filtered", "MOT17-yolox", "DanceTrack", "Zebrafish")


def accuracy_table(bench: Bench) -> Table:
    table = []
    for name in at_hand(bench.data, SETS):
        ours, rival = bench.held_out(whole_set(name)), best_rival(bench, name)
        table.append(
            {
                "Set": name,
                "lift": figures(ours, "HOTA", "IDF1", "MOTA", "IDSW"),
                "Tuned online": figures(rival.metrics, "HOTA", "IDF1", "MOTA", "IDSW"),
                "Tracker": rival.tracker,
                "Verdict": verdict(ours, rival.metrics),
            }
        )
    return table


def verdict(ours: Metrics, theirs: Metrics) -> str:
    """By HOTA, and then every other metric in which lift is the worse."""
    lead = ours["HOTA"] - theirs["HOTA"]
    outcome = "ahead" if lead > _TIE else "**behind**" if lead < -_TIE else "**tie**"
    worse = [key for key in ("IDF1", "MOTA") if round(ours[key], 1) < round(theirs[key], 1)]
    worse += ["switches"] * (ours["IDSW"] > theirs["IDSW"])
    return outcome + (f"; worse {', '.join(worse)}" if worse else "")


def headline_table(bench: Bench) -> Table:
    """The README's rows of the accuracy table."""
    return [
        {
            "Set": f"{objects}: `{name}`",
            "Detections": detections,
            "lift": figures(bench.held_out(whole_set(name)), "HOTA", "IDF1"),
            "Tuned online": figures(best_rival(bench, name).metrics, "HOTA", "IDF1"),
        }
        for name, (objects, detections) in HEADLINE.items()
    ]


def spread_table(bench: Bench) -> Table:
    """The headline sets, with held-out models from each of three trainings."""
    trainings = [replace(bench, seed=seed) for seed in _SEEDS]
    table = []
    for name in HEADLINE:
        runs, cells = [each.held_out(whole_set(name)) for each in trainings], {"Set": name}
        for key in ("HOTA", "IDF1"):
            cells[key] = ", ".join(f"{run[key]:.1f}" for run in runs)
        lead = min(run["HOTA"] for run in runs) - best_rival(bench, name).metrics["HOTA"]
        table.append(cells | {"Least lead in HOTA": f"{lead:+.1f}"})
    return table


def lifted_table(bench: Bench) -> Table:
    """What lifted edges gain, with held-out models from each of three trainings."""
    table, trainings = [], [replace(bench, seed=seed) for seed in _SEEDS]
    for name in _LIFTED_SETS:
        rows = whole_set(name), whole_set(name, "--set", "graph.lifted=false")
        runs, cells = [[each.held_out(row) for row in rows] for each in trainings], {"Set": name}
        gains = {key: [own[key] - plain[key] for own, plain in runs] for key in ("HOTA", "IDF1")}
        for key, own in gains.items():
            cells[f"Gain in {key}"] = ", ".join(f"{round(gain, 1) + 0:+.1f}" for gain in own)
        holds = all(round(gain, 1) > 0 for own in gains.values() for gain in own)
        table.append(cells | {"Holds in all three": "yes" if holds else "no"})
    return table


def published_table(bench: Bench) -> Table:
    table = []
    for row, quoted in PUBLISHED:
        ours = figures(bench.held_out(row), "HOTA", "IDF1", "MOTA")
        name = f"**lift** `{' '.join(row.flags)}`" if row.flags else "**lift**"
        table.append({"Input": row.label, "Tracker": name, "HOTA / IDF1 / MOTA": ours})
        for tracker, scores in quoted.items():
            table.append({"Tracker": f"{tracker}, quoted", "HOTA / IDF1 / MOTA": scores})
    return table


def gaps_table(bench: Bench) -> Table:
    """The certified optimality gaps of the default solver on the headline sets."""
    runs = {name: bench.held_out(whole_set(name)) for name in HEADLINE}
    return [
        {
            "Set": name,
            "Over boxes, mean": f"{run['gap']:.3%}",
            "Worst of all problems": f"{run['worst_gap']:.3%}",
        }
        for name, run in runs.items()
    ]


def variants_table(rows: list[Row], bench: Bench) -> Table:
    """With a column of flags, unless every row has a label of its own."""
    table, labelled = [], len({row.label for row in rows}) == len(rows)
    for row in rows:
        ours, cells = bench.held_out(row), {"Variant" if labelled else "Input": row.label}
        if not labelled:
            cells["Flags"] = f"`{' '.join(row.flags)}`" if row.flags else ""
        table.append(cells | headline(ours) | ({"Seconds": ours["seconds"]} if row.timed else {}))
    return table
