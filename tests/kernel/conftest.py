"""A small package of kernels that can be installed, changed and loaded again."""

import importlib
import os
import subprocess
import sys
from contextlib import contextmanager

import numba
import pytest

from lift._kernel.fallback import Kernel, Mode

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
from toy.parts import Pair, middle, unused

@kernel
def outer(pair):
    return middle(pair.left)

def answer():
    return outer(Pair(1, 2)), bool(outer.dispatcher.stats.cache_misses)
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

    @contextmanager
    def imported(self):
        sys.path.insert(0, str(self.folder.parent))
        try:
            yield importlib.import_module("toy.top")
        finally:
            sys.path.pop(0)
            for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                del sys.modules[name]

    def run(self):
        """The answer of a fresh import, and whether it had to be compiled."""
        with self.imported() as top:
            return top.answer()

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
    monkeypatch.setattr(Kernel, "mode", Mode.FAST)
    yield Toy(tmp_path / "site")
    monkeypatch.undo()
    numba.core.config.reload_config()
