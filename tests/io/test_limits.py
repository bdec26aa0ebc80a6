"""Past a limit, the answer is a message, also in a process that may use little memory."""

import os
import struct
import subprocess
import sys
import zlib

import pytest
from io_samples import walker, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")

CAPPED = """
import resource, sys
from pathlib import Path
from lift._errors import LiftError
from lift._io.files.atomic import write_text
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._io.settings import load_settings
import PIL.Image

in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
for path in map(Path, sys.argv[1:]):
    try:
        if path.suffix == ".toml":
            load_settings(path)
        elif path.suffix == ".out":
            write_text(path, "x" * 5000)
        else:
            load_sequence(find_inputs([path])[0], load_settings().input)
        print("accepted")
    except LiftError as error:
        print(error)
"""


def png_claiming(folder, side):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0))
    write(folder / "1.png", "").write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT"))
    return folder


def test_limits_are_refused_under_a_cap(tmp_path):
    huge = write(tmp_path / "huge.txt", "")
    os.truncate(huge, 2**34 + 1)
    write(tmp_path / "wide/seqinfo.ini", "imWidth=900000\nimHeight=900000")
    cases = {
        write(tmp_path / "a.txt", walker([1, 2]) + "2000000000,-1,1,1,9,9,1"): "line 3: frame 2000",
        write(tmp_path / "b.txt", walker([7]) * 1_000_000): "limit of 5,000 boxes",
        write(tmp_path / "c.txt", "1," * 5_000_000): "limit of 100,000 characters",
        write(tmp_path / "d.json", "[" * 1_000_000): "limit of 32 levels",
        write(tmp_path / "e.toml", "a = " + "[" * 100_000): "limit of 32 levels",
        write(tmp_path / "f.toml", "a." * 100_000 + "a = 1"): "limit of 32 levels",
        huge: "limit of 16,384 MB",
        tmp_path / "wide": "900000x900000 is past the limit",
        png_claiming(tmp_path / "large", 10_000): "10000x10000 is past the limit",
        png_claiming(tmp_path / "vast", 100_000): "limit of 80,000,000 pixels",
        write(tmp_path / "g.txt", "10000000,-1,1,1,9,9,1"): "accepted",
        write(tmp_path / "disk.out", "earlier"): "cannot write it",
    }
    run = subprocess.run([sys.executable, "-c", CAPPED, *cases], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    for line, expected in zip(run.stdout.splitlines(), cases.values(), strict=True):
        assert expected in line
    assert (tmp_path / "disk.out").read_text() == "earlier"
