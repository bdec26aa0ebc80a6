"""Compiling ahead, by `lift compile` and beside a first run."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
from pipeline_clips import NO_REID, write_long_clip

import lift as package
from lift._kernel.fallback import Kernel, Mode
from lift._kernel.files import folders
from lift._workflows import rehearsal

ROOT = Path(package.__file__).parents[1]
PRELUDE = """
import gc, json, sys
from lift._cli import main
from lift._kernel.fallback import Kernel

def kernels():
    return [found for found in gc.get_objects() if type(found) is Kernel and not found._inner]

def file_name(k, signature):
    return k.dispatcher and k.caches[Kernel.mode].file_name(signature)

def files():
    return [file_name(k, signature) for k in kernels() for signature in k.dispatcher.signatures]

def run(*words):
    main(list(words), standalone_mode=False)
"""
COMPILE = """
import importlib, pathlib, lift
run("compile")
root = pathlib.Path(lift.__file__).parents[1]
for path in root.glob("lift/**/*.py"):
    if "\\n@kernel" in path.read_text():
        importlib.import_module(".".join(path.relative_to(root).with_suffix("").parts))
called = {name for k in kernels() for name in k.py_func.__code__.co_names}
left_out = sorted({k.__name__ for k in kernels() if not k.dispatcher.signatures} - called)
print(json.dumps([files(), left_out]))
"""
FIRST_RUN = """
import lift._kernel.ahead as ahead
from lift._config.settings import Settings
from lift._workflows.rehearsal import rehearse

planned = []
Kernel.compile_unless_taken = lambda k, signature: planned.append(file_name(k, signature))
ahead.compile_for(lambda: rehearse(Settings()))
planned += files()
run("track", sys.argv[1], "-o", sys.argv[2], "--jobs", "1")
print(json.dumps([planned, files()]))
"""


def python(script, *arguments, env=None):
    """What the script prints last, as JSON, and its standard error."""
    command = [sys.executable, "-P", "-c", PRELUDE + script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=env)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1]), done.stderr


def test_a_compiled_install_never_compiles_again(squares, tmp_path):
    (files, left_out), _ = python(COMPILE)
    assert not left_out, "compile_all needs a rehearsal that calls these"

    # Only what the command asked for is installed, not what other tests have left in the cache.
    site = tmp_path / "site"
    for name in ("lift", "configs"):
        shutil.copytree(ROOT / name, site / name, ignore=shutil.ignore_patterns("*.nb[ci]*"))
    installed = site / "lift" / "_kernel" / "__pycache__"
    installed.mkdir(exist_ok=True)
    for name in files:
        shutil.copy(next(f / name for f in folders() if (f / name).exists()), installed)
    (tmp_path / "home").touch()  # so that nothing can be written under it
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    env["PYTHONPATH"] = os.pathsep.join([str(site), env.get("PYTHONPATH", "")])
    env |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))

    clip, out = write_long_clip(tmp_path / "clip", length=20), tmp_path / "out"
    embeddings = tmp_path / "embeddings.npy"
    np.save(embeddings, np.eye(len((clip / "det.txt").read_text().split())))
    deepmatching = ["--set=camera.method=deepmatching", "--set=matching.method=deepmatching"]
    commands = [
        ["costs", squares, "-o", out, "--jobs=1"],
        ["track", squares, "-o", out, "--jobs=1", "--set=solver.export=true"],
        ["track", squares / "a", "-o", out, "--solver=exact"],
        ["track", clip, "-o", out, *NO_REID, *deepmatching],
        ["track", clip, "-o", out, f"--set=reid.embeddings={embeddings}"],
        ["solve", out / "b.problem.json", "--solver=exact"],
    ]
    script = """
for words in json.loads(sys.argv[1]):
    run(*words)
compiled = [k.__name__ for k in kernels() if k.dispatcher.stats.cache_misses]
print(json.dumps([sys.modules["lift"].__file__, compiled]))
"""
    directories = [path for path in site.rglob("*") if path.is_dir()]
    try:
        for path in directories:
            path.chmod(0o555)
        (origin, compiled), notes = python(script, json.dumps(commands, default=str), env=env)
    finally:
        for path in directories:
            path.chmod(0o755)
    assert Path(origin).is_relative_to(site)
    assert compiled == []
    assert "Compiling" not in notes


def test_the_rehearsal_foresees_the_kernels_of_a_run_and_no_others(squares, tmp_path):
    (planned, used), _ = python(FIRST_RUN, squares / "c", tmp_path)
    assert used
    assert set(planned) == set(used)


def test_compile_says_when_it_can_keep_nothing(lift, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "file"))
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "file"))
    result = lift("compile")
    assert result.exit_code == 1
    assert "Set NUMBA_CACHE_DIR" in result.stderr


def test_compile_says_when_numba_lets_it_keep_nothing(lift, monkeypatch):
    monkeypatch.setattr(Kernel, "mode", Mode.PLAIN)
    monkeypatch.setattr(rehearsal, "rehearse", lambda *_, **__: None)
    result = lift("compile")
    assert result.exit_code == 1
    assert "pip install 'numba==" in result.stderr
