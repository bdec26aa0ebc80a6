import shutil
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings
from pipeline_clips import NO_REID, results_in, write_long_clip
from reference_sets import find_reference

from lift._cli import main
from lift._demo.clip import write_clip

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """Python's own Ctrl-C handler, which a run started in the background lacks."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def reference():
    """The reference data: `reference / "MOT17"` is that set's folder, or skips the test."""
    return find_reference(ROOT)


@pytest.fixture(scope="session")
def stored():
    """Files that earlier releases wrote."""
    return ROOT / "tests" / "stored"


@pytest.fixture(scope="session")
def lift():
    """Run a command in this process. A traceback, which users must never see, fails the test."""

    def run(*arguments):
        return CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)

    return run


@pytest.fixture(scope="session")
def squares(tmp_path_factory):
    """A folder of three sequences without frames, in which people cross and hide."""
    folder = tmp_path_factory.mktemp("squares")
    for seed, name in enumerate("abc"):
        write_clip(folder / name, seed, seconds=3 + seed, people=6, images=False)
    return folder


@pytest.fixture(scope="session")
def long_clip(tmp_path_factory):
    return write_long_clip(tmp_path_factory.mktemp("clips") / "long")


@pytest.fixture(scope="session")
def serial(lift, squares, long_clip, tmp_path_factory):
    """What one process makes of `squares` and of `long_clip`."""
    results = {}
    for path in (squares, long_clip):
        out = tmp_path_factory.mktemp("serial")
        assert lift("track", path, "-o", out, "--jobs", 1, *NO_REID).exit_code == 0
        results[path] = results_in(out)
    return results


@pytest.fixture(scope="module")
def short_course(tmp_path_factory):
    """A student learns briefly, on a backbone of random weights in place of the download."""
    pytest.importorskip("torch")
    from visual_scenes import write_resnet

    from lift._detect.student import network
    from lift._pipeline.teaching import course

    weights = write_resnet(tmp_path_factory.mktemp("backbone") / "net", widths=(64, 128))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("huggingface_hub.try_to_load_from_cache", lambda *_, **__: weights)
        patch.setattr(course, "_PATCHES", (150, 150))
        patch.setattr(course, "_STEPS", (60, 90))
        network.backbone_on.cache_clear()
        yield
    network.backbone_on.cache_clear()


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        pytest.skip("there is no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=executable, args=OFFLINE_FLAGS)
