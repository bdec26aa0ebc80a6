"""A machine without libGL, on which importing OpenCV fails."""

import os
import subprocess
import sys

import pytest
from pipeline_clips import NO_REID, write_long_clip

from lift._errors import LiftError, explain_missing_library

FAULT = "{}: cannot open shared object file: No such file or directory"
REMEDY = "apt-get install libgl1"
COMMAND = "from lift._cli import main; main()"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Run a script beside the sequence `clip`, and return what it writes to standard error."""
    folder = tmp_path_factory.mktemp("bare")
    write_long_clip(folder / "clip", length=5)
    (folder / "r.txt").write_text("1,1,10,10,20,50,1,1,1\n")
    (folder / "cv2.py").write_text(f"raise ImportError({FAULT.format('libGL.so.1')!r})")

    def run(*words):
        env = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}
        command = [sys.executable, "-c", *words]
        result = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        assert result.returncode == 1, result.stderr
        return result.stderr

    return run


@pytest.mark.parametrize(
    "words",
    [
        ("track", "clip", "-o", "out", *NO_REID),
        ("render", "clip", "r.txt", "-o", "r.mp4"),
        ("demo",),
    ],
    ids=lambda words: words[0],
)
def test_a_command_names_the_remedy(python, words):
    printed = python(COMMAND, *words)
    assert printed.count(REMEDY) == 1
    assert "Traceback" not in printed
    assert "bug" not in printed


def test_a_function_names_the_remedy(python):
    call = "track('clip', config={'reid.enabled': False})"
    script = f"import lift\ntry: lift.{call}\nexcept lift.LiftError as e: raise SystemExit(str(e))"
    printed = python(script)
    assert REMEDY in printed
    assert "Traceback" not in printed


def test_opencv_is_not_blamed_for_other_imports():
    with pytest.raises(LiftError, match=r"^_C\.so needs .* libcudnn"), explain_missing_library():
        raise ImportError(FAULT.format("libcudnn.so.9"), path="_C.so")
    with pytest.raises(ModuleNotFoundError), explain_missing_library():
        raise ModuleNotFoundError("No module named 'x'")
