"""Choosing a device, and what happens when it fails. No test needs a GPU."""

import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import torch
from visual_scenes import texture, write_resnet

from lift import _torch
from lift._config.features import ReidSettings
from lift._errors import LiftError
from lift._features.appearance.embedder import Embedder
from lift._torch import OnDevice, choose_device

ABSENT = "cuda:99"


@pytest.fixture
def gpu(monkeypatch):
    """`auto` finds a GPU that passes the probe, and on which torch can do nothing."""
    monkeypatch.setattr(_torch, "_best_device", lambda: ABSENT)
    monkeypatch.setattr(_torch, "_probe", lambda device: None)


@pytest.mark.parametrize(
    ("cuda", "mps", "expected"), [(True, True, "cuda"), (False, True, "mps"), (False, False, "cpu")]
)
def test_auto_prefers_a_gpu(monkeypatch, caplog, cuda, mps, expected):
    monkeypatch.setattr(_torch, "_probe", lambda device: None)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: cuda)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: mps)
    assert choose_device("auto").type == expected
    assert not caplog.records


def test_auto_passes_over_a_gpu_that_cannot_compute(monkeypatch, caplog):
    monkeypatch.setattr(_torch, "_best_device", lambda: ABSENT)
    assert choose_device("auto").type == "cpu"
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert ABSENT in caplog.text


@pytest.mark.parametrize("name", ["gpu", ABSENT, "meta", ""])
def test_an_unusable_device_is_refused(name):
    with pytest.raises(LiftError, match="--device"):
        choose_device(name)


def test_one_thread_makes_every_call_to_mps(monkeypatch):
    threads = []

    def note(*arguments):
        threads.append(threading.get_ident())
        return note

    monkeypatch.setattr(_torch, "_probe", note)
    together = threading.Barrier(4, timeout=60)

    def use(_):
        together.wait()
        OnDevice("mps", note)()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(use, range(4)))
    assert (len(threads), len(set(threads))) == (12, 1)


def test_calls_to_the_cpu_run_side_by_side():
    together = threading.Barrier(2, timeout=60)
    network = OnDevice("cpu", lambda device: lambda _: together.wait())
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(network, range(2))) == {0, 1}


def out_of_memory_from_3(device):
    def network(number):
        if device.type != "cpu" and number >= 3:
            raise torch.OutOfMemoryError("CUDA out of memory. Tried to allocate 2 GiB")
        return device.type

    return network


def test_auto_stays_on_the_cpu_after_a_fault_in_mid_run(gpu, caplog):
    network = OnDevice("auto", out_of_memory_from_3)
    assert list(map(network, [1, 2, 3, 4, 1])) == ["cuda", "cuda", "cpu", "cpu", "cpu"]
    (warning,) = (record.message for record in caplog.records if record.levelname == "WARNING")
    assert "(CUDA out of memory)" in warning


def test_a_named_device_that_fails_in_mid_run_is_an_error(gpu):
    with pytest.raises(LiftError, match=r"^--device cuda:99: .*\(CUDA out of memory\)"):
        OnDevice(ABSENT, out_of_memory_from_3)(3)


def test_good_reid_weights_are_not_blamed_for_the_device(gpu, tmp_path):
    path, crops = Path(write_resnet(tmp_path / "w")), [texture(0, 96, 48)]
    on_cpu, on_auto = (Embedder(path, ReidSettings(), d).embed(crops) for d in ("cpu", "auto"))
    assert on_auto.tobytes() == on_cpu.tobytes()
    with pytest.raises(LiftError, match=r"^--device cuda:99") as caught:
        Embedder(path, ReidSettings(), ABSENT)
    assert "safetensors" not in str(caught.value)


@pytest.mark.parametrize("name", ["auto", ABSENT])
def test_the_device_is_not_blamed_for_bad_weights(gpu, tmp_path, caplog, name):
    (tmp_path / "w").write_bytes(b"cut short")
    with pytest.raises(LiftError, match="not a whole safetensors"):
        Embedder(tmp_path / "w", ReidSettings(), name)
    assert not caplog.records
