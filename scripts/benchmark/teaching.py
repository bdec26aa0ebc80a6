"""From the video alone: the student under each of its three teachers."""

import shutil
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd

import lift
from lift._data import Array
from scripts.benchmark.animals import agreement
from scripts.benchmark.bench import Bench, Table, figures
from scripts.benchmark.commands import read_summary, run_lift
from scripts.reference_data.clips import Clip, numbers, write_numbers
from scripts.reference_data.layout import image_name, link_frames
from scripts.reference_data.optional import at_hand

_EXAMPLE_FRAMES, _TRAININGS = 5, 3
_LOOP_SECONDS = 120
_COLUMNS = ["frame", "id", "x", "y", "w", "h"]


def student_table(bench: Bench) -> Table:
    """Taught by DETR."""
    pets, street = bench.sequences(("PETS09/*", "MOT17-filtered/MOT17-09-SDP"))
    images, truth = _looped(street, bench.out)
    return [
        _row(bench, "PETS09, 768x576", pets, pets / "img1", Clip.load(pets).truth, "--fps=7"),
        _row(
            bench, "MOT17-09 back and forth for 2 minutes, 1080p", street, images, truth, "--fps=30"
        ),
    ]


def examples_table(bench: Bench) -> Table:
    """Taught by the labels of a few frames, and scored on the others."""
    table = []
    for sequence in bench.sequences(tuple(f"{n}/*" for n in at_hand(bench.data, ["SoccerNet"]))):
        clip = Clip.load(sequence)
        assert clip.truth is not None
        frames = ((np.arange(_EXAMPLE_FRAMES) + 0.5) / _EXAMPLE_FRAMES * clip.length).astype(int)
        shown, path = np.isin(clip.truth[:, 0], frames), bench.out / "examples.txt"
        write_numbers(path, clip.truth[shown])
        label = f"{sequence.parent.name}, from {shown.sum()} boxes in {len(frames)} frames"
        row = _row(bench, label, sequence, sequence, clip.truth[~shown], "--examples", path)
        table.append({key: row[key] for key in ("Video", "HOTA / IDF1 / MOTA")})
    return table


def moving_table(bench: Bench) -> Table:
    """Taught by motion, with the count. One student serves the models of three trainings."""
    table = []
    for labels in sorted(bench.data.glob("Animals/*/gt/gt.txt")):
        sequence = labels.parents[1]
        truth = pd.DataFrame(numbers(labels.read_bytes())[:, :6], columns=_COLUMNS)
        count, scores = truth["id"].nunique(), []
        for seed in range(_TRAININGS):
            config = {"costs.model": replace(bench, seed=seed).model(sequence)}
            options = {"detector": "moving", "count": count, "work_dir": bench.out / "work"}
            scores.append(agreement(truth, lift.track(sequence, config=config, **options)))
        agreements = ", ".join(f"{score:.1f}" for score in scores)
        table.append({"Video": sequence.name, "Animals": count, "Agreement": agreements})
    return table


def _row(
    bench: Bench, label: str, sequence: Path, footage: Path, truth: Array | None, *flags: str | Path
) -> dict:
    assert truth is not None
    found, times = _tracked(bench, sequence, footage, *flags)
    metrics = lift.evaluate(truth, found[np.isin(found[:, 0], truth[:, 0])])["combined"]
    return {"Video": label, "HOTA / IDF1 / MOTA": figures(metrics, "HOTA", "IDF1", "MOTA")} | times


def _tracked(bench: Bench, sequence: Path, footage: Path, *flags: str | Path) -> tuple[Array, dict]:
    """The result stays in `bench.out`, to be looked at."""
    out = bench.out / "taught" / sequence.name
    shutil.rmtree(out, ignore_errors=True)
    usage = run_lift("track", footage, "-o", out, "--model", bench.model(sequence), *flags)
    (result,) = out.glob("*.txt")
    summary = read_summary(out, Path(result.stem))
    share = usage.seconds * summary["fps"] / summary["length"]
    return numbers(result.read_bytes()), {"Seconds": usage.seconds, "Times its length": share}


def _looped(sequence: Path, folder: Path) -> tuple[Path, Array]:
    """Images that play the sequence forwards and backwards, and their labels."""
    clip, path = Clip.load(sequence), folder.resolve() / "looped"
    period = [*range(1, clip.length + 1), *range(clip.length, 0, -1)]
    frames = list(islice(cycle(period), round(_LOOP_SECONDS * clip.fps)))
    shutil.rmtree(path, ignore_errors=True)
    path.mkdir(parents=True)
    link_frames([(sequence / "img1" / image_name(frame)).resolve() for frame in frames], path)
    assert clip.truth is not None
    parts = [clip.truth[clip.truth[:, 0] == frame] for frame in frames]
    truth = np.vstack(parts)
    truth[:, 0] = np.repeat(np.arange(len(parts)) + 1, list(map(len, parts)))
    return path / "img1", truth
