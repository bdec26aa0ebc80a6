"""From the video alone: the student under each of its three teachers."""

from itertools import cycle, islice
from pathlib import Path

import av
import numpy as np
import pandas as pd

import lift
from lift._data import Array
from scripts.benchmark.animals import agreement
from scripts.benchmark.bench import Bench, Table, figures
from scripts.benchmark.commands import read_summary, run_lift
from scripts.reference_data.clips import Clip, numbers, write_numbers
from scripts.reference_data.layout import read_frame
from scripts.reference_data.optional import at_hand

_EXAMPLE_FRAMES = 5
_LOOP_SECONDS = 120
_COLUMNS = ["frame", "id", "x", "y", "w", "h"]


def student_table(bench: Bench) -> Table:
    """Taught by DETR."""
    pets, street = bench.sequences(("PETS09/*", "MOT17-filtered/MOT17-09-SDP"))
    video, truth = _looped(street, bench.out)
    return [
        _row(bench, "PETS09, 768x576", pets, pets / "img1", Clip.load(pets).truth, "--fps=7"),
        _row(bench, "MOT17-09 back and forth for 2 minutes, 1080p", street, video, truth),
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
        table.append(_row(bench, label, sequence, sequence, clip.truth[~shown], "--examples", path))
    return table


def moving_table(bench: Bench) -> Table:
    """Taught by motion, with the count."""
    table = []
    for labels in sorted(bench.data.glob("Animals/*/gt/gt.txt")):
        sequence = labels.parents[1]
        truth = pd.DataFrame(numbers(labels.read_bytes())[:, :6], columns=_COLUMNS)
        flags = "--detector=moving", f"--count={truth['id'].nunique()}"
        found, times = _tracked(bench, sequence, sequence, *flags)
        score = agreement(truth, pd.DataFrame(found[:, :6], columns=_COLUMNS))
        table.append({"Video": sequence.name, "Agreement": score} | times)
    return table


def _row(
    bench: Bench, label: str, sequence: Path, footage: Path, truth: Array | None, *flags: str | Path
) -> dict:
    assert truth is not None
    found, times = _tracked(bench, sequence, footage, *flags)
    metrics = lift.evaluate(truth, found[np.isin(found[:, 0], truth[:, 0])])["combined"]
    return {"Video": label, "HOTA / IDF1 / MOTA": figures(metrics, "HOTA", "IDF1", "MOTA")} | times


def _tracked(bench: Bench, sequence: Path, footage: Path, *flags: str | Path) -> tuple[Array, dict]:
    with bench.scratch() as out:
        usage = run_lift("track", footage, "-o", out, "--model", bench.model(sequence), *flags)
        (result,) = out.glob("*.txt")
        summary = read_summary(out, Path(result.stem))
        share = usage.seconds * summary["fps"] / summary["length"]
        return numbers(result.read_bytes()), {"Seconds": usage.seconds, "Times its length": share}


def _looped(sequence: Path, folder: Path) -> tuple[Path, Array]:
    """A video that plays the sequence forwards and backwards, and its labels."""
    clip, path = Clip.load(sequence), folder / "looped.mp4"
    period = [*range(1, clip.length + 1), *range(clip.length, 0, -1)]
    frames = list(islice(cycle(period), round(_LOOP_SECONDS * clip.fps)))
    if not path.exists():
        with av.open(scratch := folder / "looping.mp4", "w") as container:
            options = {"crf": "20", "preset": "veryfast", "bf": "0"}
            stream = container.add_stream("libx264", round(clip.fps), options)
            stream.width, stream.height = clip.size
            for frame in frames:
                image = av.VideoFrame.from_ndarray(read_frame(sequence, frame), "bgr24")
                container.mux(stream.encode(image))
            container.mux(stream.encode())
        scratch.rename(path)
    assert clip.truth is not None
    parts = [clip.truth[clip.truth[:, 0] == frame] for frame in frames]
    truth = np.vstack(parts)
    truth[:, 0] = np.repeat(np.arange(len(parts)) + 1, list(map(len, parts)))
    return path, truth
