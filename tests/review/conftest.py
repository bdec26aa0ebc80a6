import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import pytest
from pipeline_clips import NO_REID

LENGTH, SIZE = 80, (640, 360)


@dataclass
class Server:
    process: subprocess.Popen
    address: str

    def kill(self):
        self.process.kill()
        self.process.wait()


@dataclass
class Yard:
    """Tracks 1 and 2 walk right all the time. Track 3 ends at frame 25, and 4 begins at 55."""

    folder: Path
    out: Path
    flags = (*NO_REID, "--set", "link.horizon=1", "--set", "post.extend=0")

    @staticmethod
    def centre(lane, frame):
        return 60 + 6 * frame, 60 + 120 * lane


@pytest.fixture(scope="session")
def footage(tmp_path_factory):
    """An image's grey level is three times its frame."""
    folder, rows = tmp_path_factory.mktemp("footage") / "yard", []
    (folder / "img1").mkdir(parents=True)
    for frame in range(1, LENGTH + 1):
        image = np.full((*SIZE[::-1], 3), 3 * frame, np.uint8)
        cv2.imwrite(str(folder / "img1" / f"{frame:06}.png"), image)
        for lane in range(2 if 25 < frame < 55 else 3):
            x, y = Yard.centre(lane, frame)
            rows.append(f"{frame},-1,{x - 20},{y - 40},40,80,0.9\n")
    (folder / "det.txt").write_text("".join(rows))
    (folder / "seqinfo.ini").write_text("[Sequence]\nframeRate=10\n")
    return folder


@pytest.fixture
def yard(lift, footage, tmp_path):
    assert lift("track", footage, "-o", tmp_path / "out", *Yard.flags).exit_code == 0
    return Yard(footage, tmp_path / "out")


@pytest.fixture
def serve():
    """Starts `lift review` in a process of its own."""
    servers = []

    def start(*arguments):
        command = [sys.executable, "-c", "from lift._cli import main; main()", "review"]
        process = subprocess.Popen(
            [*command, *map(str, arguments), "--no-browser"], stdout=subprocess.PIPE, text=True
        )
        with process.stdout:
            servers.append(Server(process, process.stdout.readline().strip()))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()
