"""Whole commands in which the detector runs on every frame."""

from lift._evaluate.metrics import combine
from lift._io.boxes.motchallenge import read_results
from scripts.benchmark.bench import Bench, Table, headline, score_tracks
from scripts.benchmark.commands import run_lift
from scripts.benchmark.speed import warm_up


def detector_table(bench: Bench) -> Table:
    warm_up(bench)
    unseen, labelled = bench.sequences(("MOT15/TUD-Stadtmitte", "MOT17-filtered/MOT17-09-SDP"))
    paper = ("--config", "lif_t", "--model", bench.model(labelled))
    runs = {
        "TUD-Stadtmitte from its frames alone": (unseen, unseen / "img1", "--fps", "25"),
        "MOT17-09-SDP with `--config lif_t`": (labelled, labelled, *paper),
    }
    table = []
    for label, (sequence, *arguments) in runs.items():
        with bench.scratch() as out:
            usage = run_lift("track", *arguments, "-o", out)
            (result,) = out.glob("*.txt")
            metrics = combine([score_tracks(sequence, read_results(result))]).metrics
        table.append({"Task": label, **headline(metrics), "Seconds": usage.seconds})
    return table
