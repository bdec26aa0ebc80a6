"""Small inputs for whole runs, and faults that other processes can import."""

import json
import os
import signal
from pathlib import Path

import numpy as np

from lift._io.files.store import Store
from lift._workflows.batch import _track

NO_REID = ("--set", "reid.enabled=false")


def write_walk(path, frames=range(1, 31), people=1):
    """People who walk to the right at 2 pixels a frame, each in a lane of their own."""
    first = min(frames, default=0)
    rows = (
        f"{frame},-1,{10 + 2 * (frame - first)},{10 + 70 * lane},20,50,0.9\n"
        for frame in frames
        for lane in range(people)
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(rows))
    return path


def write_long_clip(folder, length=620):
    """Two people before a swaying camera, for four chunks of tiny frames."""
    import cv2

    rng = np.random.default_rng(0)
    ground = cv2.resize(rng.integers(0, 256, (30, 50, 3), np.uint8), (200, 120))
    (folder / "img1").mkdir(parents=True)
    rows = []
    for frame in range(1, length + 1):
        sway = round(20 + 15 * np.sin(frame / 20))
        image = ground[:, sway : sway + 160].copy()
        for lane, colour in enumerate([(0, 0, 255), (255, 0, 0)]):
            x, y = round(90 + 40 * np.sin(frame / 60 + 2 * lane)) - sway, 10 + 55 * lane
            image[y : y + 45, x : x + 18] = colour
            if rng.random() > 0.1:
                rows.append(f"{frame},-1,{x + rng.normal(0, 0.5):.2f},{y},18,45,0.9\n")
        cv2.imwrite(str(folder / "img1" / f"{frame:06}.jpg"), image)
    (folder / "det.txt").write_text("".join(rows))
    (folder / "seqinfo.ini").write_text("[Sequence]\nframeRate=25\n")
    return folder


def rows_of(path):
    """(n, 10): a result file."""
    return np.array([line.split(",") for line in path.read_text().split()], float).reshape(-1, 10)


def summary_of(path):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(path.read_text(), parse_constant=refuse)


def results_in(folder):
    """Each result's bytes, and each summary without its times and the way to its input."""
    found = {path.name: path.read_bytes() for path in folder.glob("*.txt")}
    found |= {
        path.name: summary_of(path) | dict.fromkeys(["seconds", "source"])
        for path in folder.glob("*.json")
    }
    assert found
    return found


def artifacts(work_dir, stage="*"):
    """The inode of each artifact, which changes if it is written again."""
    return {path: path.stat().st_ino for path in work_dir.glob(f"{stage}/*.npz")}


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_on_saving(stage, after=0):
    """Have this process killed once it has saved `after` artifacts of `stage`, and has another."""
    save, saved = Store.save, []

    def fatal(self, name, key, arrays):
        if name == stage and len(saved) == after:
            die()
        saved.extend([key] * (name == stage))
        save(self, name, key, arrays)

    Store.save = fatal


def track_or_die(request, *arguments):
    """Kills its process: always for the sequence `fatal`, and the first time for `unlucky`."""
    name, mark = request.input.name, Path(f"{request.input.path}.died")
    if name == "fatal" or (name == "unlucky" and not mark.exists()):
        mark.touch()
        die()
    return _track(request, *arguments)


def threads_of_libraries(progress):
    import cv2
    import torch
    from threadpoolctl import threadpool_info

    blas = [p["num_threads"] for p in threadpool_info() if "numpy" in p["filepath"]]
    return torch.get_num_threads(), cv2.getNumThreads(), max(blas, default=1)
