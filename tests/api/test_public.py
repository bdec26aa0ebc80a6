"""Whatever is public is promised."""

import pkgutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import lift


def test_the_public_names():
    assert [name for name in dir(lift) if name[0] != "_"] == [
        "LiftError", "evaluate", "measure", "solve", "track",
    ]  # fmt: skip
    assert all(module.name[0] == "_" for module in pkgutil.iter_modules(lift.__path__))
    assert all(hasattr(lift, name) for name in lift.__all__)
    assert lift.__version__ == version("lift-mot")
    assert (Path(lift.__file__).parent / "py.typed").exists()


def test_importing_loads_no_library():
    script = "import sys, lift; print({'numpy', 'pandas', 'click'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
