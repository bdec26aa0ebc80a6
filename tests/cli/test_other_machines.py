"""Consoles, file names and folders that are unlike those of a Linux desktop."""

import json
import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest
from io_samples import walker, write

from lift._errors import LiftError
from lift._io.files.outputs import make_folder
from lift._io.results.summary_reader import read_summary
from lift._kernel import files


def test_a_console_that_lacks_a_names_letters(tmp_path):
    path = write(tmp_path / "视频.txt", walker(range(1, 20)))
    command = [sys.executable, "-c", "from lift._cli import main; main()", "export", path]
    command += ["--format", "csv", "-o", path.with_suffix(".csv")]
    path.write_text(path.read_text().replace(",-1,", ",1,"))
    run = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    )
    assert run.returncode == 0, run.stderr
    assert rb"\u89c6\u9891.csv" in run.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_no_utf8(lift, tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger("lift"), "disabled", True)  # xdist cannot send the name
    name, out = os.fsdecode(b"caf\xe9 \\udc80 " + "\U0001f480".encode()), tmp_path / "out"
    path = write(tmp_path / f"{name}.txt", walker(range(1, 20)))
    answers = write(
        tmp_path / "a.json", json.dumps({"format": 2, "sequence": name, "constraints": []})
    )
    assert lift("track", path, "-o", out, "--fps", 25, "--constraints", answers).exit_code == 0
    assert read_summary(out / path.name).source.path == f"../{path.name}"
    for command in (
        ("measure", out, "-o", tmp_path / "counts"),
        ("report", path, out / path.name, "-o", tmp_path / "r.html"),
        ("export", out, "--format", "csv", "-o", tmp_path / "e.csv"),
    ):
        assert lift(*command).exit_code == 0


def test_a_folder_that_refuses_files_is_asked_once(tmp_path, monkeypatch):
    asked = []

    def refuse(path, *_, **__):
        asked.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(files, "folders", lambda: [tmp_path])
    with monkeypatch.context() as refusing:
        refusing.setattr(Path, "open", refuse)
        with pytest.raises(LiftError, match="Access is denied"):
            make_folder(tmp_path)
        assert files.writable_folder() is None
    assert len(asked) == 2
    assert files.writable_folder() == tmp_path and not list(tmp_path.iterdir())
