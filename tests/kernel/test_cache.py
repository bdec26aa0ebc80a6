"""The cache of machine code, on a small package that is installed, changed and loaded again."""

import importlib
import os
import subprocess
import sys

import numba
import pytest

from lift._kernel import cache

FILES = {
    "__init__.py": "",
    "constants.py": "import numpy as np\nSTEP = 1\nSHIFT = 0\nTABLE = np.zeros(2000, np.int8)\n",
    "parts.py": """
from typing import NamedTuple
from lift._kernel import inner_kernel, kernel
from toy import constants
from toy.constants import STEP, TABLE

class Pair(NamedTuple):
    left: int; right: int

@inner_kernel
def inner(x, factor=1):
    return (x + STEP) * factor

@kernel
def middle(x):
    return inner(x) * 10 + constants.SHIFT + TABLE[1000]

@kernel
def unused(x):
    return x - 7
""",
    "top.py": """
from lift._kernel import kernel
from toy.parts import Pair, middle

@kernel
def outer(pair):
    return middle(pair.left)

def answer():
    return outer(Pair(1, 2)), bool(outer.stats.cache_misses)
""",
}


class Toy:
    def __init__(self, folder):
        self.folder = folder / "toy"
        self.folder.mkdir(parents=True)
        for name, text in FILES.items():
            (self.folder / name).write_text(text)

    def change(self, name, old, new):
        """As an installer may, it keeps the file's date."""
        path = self.folder / name
        before = path.stat()
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def run(self):
        """The answer of a fresh import, and whether it had to be compiled."""
        sys.path.insert(0, str(self.folder.parent))
        try:
            return importlib.import_module("toy.top").answer()
        finally:
            sys.path.pop(0)
            for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                del sys.modules[name]

    def start(self):
        path = os.pathsep.join([str(self.folder.parent), *sys.path])
        return subprocess.Popen(
            [sys.executable, "-B", "-c", "from toy.top import answer; print(*answer())"],
            env=os.environ | {"PYTHONPATH": path},
            stdout=subprocess.PIPE,
            text=True,
        )


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    yield Toy(tmp_path / "site")
    monkeypatch.undo()
    numba.core.config.reload_config()


def test_processes_fill_one_cache_together_and_see_an_upgrade(toy):
    together = [toy.start(), toy.start()]
    assert [process.communicate()[0].split()[0] for process in together] == ["20", "20"]
    assert toy.run() == (20, False)
    toy.change("parts.py", "x + STEP", "x - STEP")
    assert toy.start().communicate()[0].split() == ["0", "True"]


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("parts.py", "* 10", "* 11", 22),
        ("parts.py", "factor=1", "factor=2", 40),
        ("parts.py", "left: int; right: int", "right: int; left: int", 30),
        ("constants.py", "STEP = 1", "STEP = 2", 30),
        ("constants.py", "SHIFT = 0", "SHIFT = 3", 23),
        ("constants.py", "np.int8)", "np.int8); TABLE[1000] = 5", 25),
    ],
)
def test_a_change_in_another_file_is_seen(toy, name, old, new, expected):
    assert toy.run() == (20, True)
    toy.change(name, old, new)
    assert toy.run() == (expected, True)


def test_what_a_kernel_does_not_use_does_not_count(toy, tmp_path):
    assert toy.run() == (20, True)
    elsewhere = Toy(tmp_path / "elsewhere")
    elsewhere.change("parts.py", "x - 7", "x - 8")
    elsewhere.change("parts.py", "@inner_kernel", "# A comment.\n\n@inner_kernel")
    assert elsewhere.run() == (20, False)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-99], lambda data: data[:999] + b"?" * 99 + data[1098:]],
    ids=["emptied", "cut", "overwritten"],
)
def test_a_damaged_file_is_replaced(toy, damage):
    toy.run()
    for path in cache.folders()[0].iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert [toy.run(), toy.run()] == [(20, True), (20, False)]


def test_a_folder_that_cannot_be_written_is_passed_over(toy, tmp_path):
    (tmp_path / "cache").touch()
    assert [toy.run(), toy.run()] == [(20, True), (20, False)]
    (tmp_path / "home").rename(tmp_path / "away")
    (tmp_path / "home").touch()
    assert [toy.run(), toy.run()] == [(20, True), (20, True)]


def test_old_versions_do_not_pile_up(toy, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_FILES_A_KERNEL", 1)
    toy.run()
    toy.change("constants.py", "STEP = 1", "STEP = 2")
    assert [toy.run(), toy.run()] == [(30, True), (30, False)]
    assert len(list(cache.folders()[0].glob("toy.top.outer-*"))) == 1
