"""Whole commands, alone or beside an earlier release's: the first run, and raw video."""

from pathlib import Path

import av
import cv2

from lift._demo.clip import write_clip
from lift._evaluate.metrics import combine
from lift._io.boxes.motchallenge import read_results
from scripts.benchmark.bench import Bench, Table, figures, score_tracks
from scripts.benchmark.timing.speed import SINGLE
from scripts.benchmark.timing.versions import FIRST_RELEASE, Version, this_version, versions


def commands_table(bench: Bench) -> Table:
    with bench.scratch() as scratch:
        return _timed(bench, this_version(scratch), scratch, held_out=True)


def release_table(bench: Bench, against: str = FIRST_RELEASE) -> Table:
    """The other release has its own model, which may have seen the videos."""
    with bench.scratch() as scratch:
        other, this = versions(against, scratch)
        tables = _timed(bench, other, scratch, False), _timed(bench, this, scratch, True)
    return [
        row | {"Version": name}
        for pair in zip(*tables, strict=True)
        for name, row in zip((against, "this"), pair, strict=True)
    ]


def _timed(bench: Bench, version: Version, scratch: Path, held_out: bool) -> Table:
    """With `held_out`, a video that the shipped model has seen gets another."""
    unseen, small, seen = bench.sequences(
        ("MOT15/TUD-Stadtmitte", "MOT15-frcnn/TUD-Campus", *SINGLE.sequences)
    )
    clip = write_clip(scratch / "clip", seconds=5, images=False)
    first = "First run: 5 s of boxes, no kernel compiled"
    table = [{"Input": first, "Seconds": version.track(clip)[0]}]
    images = sorted(unseen.glob("img1/*.jpg"))
    version.track(small)  # compiles the other kernels, and fetches the networks
    version.track(_video(images[:8], scratch / "short.mp4"))
    model = ("--model", bench.model(seen)) if held_out else ()
    tasks = {
        "TUD-Stadtmitte, 7 s at 640x480": (unseen, _video(images, scratch / "street.mp4")),
        "MOT17-09, 17.5 s at 1080p": (seen, seen / "img1", "--fps=30", *model),
    }
    for label, (labelled, *arguments) in tasks.items():
        row = {"Input": label, "Seconds": version.track(*arguments)[0]}
        table.append(row | {"HOTA / IDF1 / MOTA": _scores(version, labelled)})
    return table


def _scores(version: Version, sequence: Path) -> str:
    (result,) = version.out.glob("*.txt")
    metrics = combine([score_tracks(sequence, read_results(result))]).metrics
    return figures(metrics, "HOTA", "IDF1", "MOTA")


def _video(images: list[Path], path: Path) -> Path:
    """H.264 at 25 frames a second."""
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", 25, {"crf": "18", "threads": "1"})
        stream.height, stream.width = cv2.imread(str(images[0])).shape[:2]
        for image in images:
            frame = av.VideoFrame.from_ndarray(cv2.imread(str(image)), "bgr24")
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path
