import huggingface_hub
import pytest
from huggingface_hub import constants, errors

from lift._config.features import ReidSettings
from lift._detect.detector import DETR_WEIGHTS
from lift._errors import LiftError
from lift._io.weights.hub import REVISIONS, fetch


@pytest.fixture(autouse=True)
def hub_cache(tmp_path, monkeypatch):
    """An empty cache, and no way out to the network."""
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "hub"))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
    fail_downloads(monkeypatch, AssertionError("asked the hub"))
    return tmp_path / "hub"


def fail_downloads(monkeypatch, error):
    def download(*arguments, **options):
        raise error

    monkeypatch.setattr(huggingface_hub, "hf_hub_download", download)


def test_a_local_file_or_folder_is_used_as_it_is(tmp_path):
    file = tmp_path / "w.safetensors"
    file.write_bytes(b"")
    assert fetch(str(file), "other", "reid.model") == file
    assert fetch(str(tmp_path), "w.safetensors", "reid.model") == file


@pytest.mark.parametrize("name", ["weights/reid.safetensors", "reid.pt", "a/b/c", "./a"])
def test_a_missing_file_is_not_taken_for_a_repository(name):
    with pytest.raises(LiftError, match=r"cannot read it.*reid\.model"):
        fetch(name, "w", "reid.model")


def test_a_cached_file_needs_no_request(hub_cache):
    repository, commit = hub_cache / "models--owner--net", "0" * 40
    file = repository / "snapshots" / commit / "w"
    file.parent.mkdir(parents=True)
    file.write_bytes(b"")
    (repository / "refs").mkdir()
    (repository / "refs" / "main").write_text(commit)
    assert fetch("owner/net", "w", "reid.model") == file


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (errors.LocalEntryNotFoundError("no route"), "hub cannot be reached"),
        (errors.EntryNotFoundError("404"), "has no such file"),
        (OSError(28, "No space left on device"), "No space left"),
        (RuntimeError("transfer broke.\nDetails"), "transfer broke. Set"),
    ],
)
def test_a_failed_download_names_cause_and_remedies(monkeypatch, error, reason):
    fail_downloads(monkeypatch, error)
    with pytest.raises(LiftError, match=rf"{reason}.*reid\.model.*--no-images"):
        fetch("owner/net", "w", "reid.model")


def test_offline_mode_is_named(monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    fail_downloads(monkeypatch, errors.LocalEntryNotFoundError("offline"))
    with pytest.raises(LiftError, match="HF_HUB_OFFLINE"):
        fetch("owner/net", "w", "reid.model")


@pytest.mark.parametrize("repository", [DETR_WEIGHTS, ReidSettings().model])
def test_a_default_network_is_pinned_in_the_cache_and_on_the_hub(
    repository, hub_cache, monkeypatch
):
    folder = hub_cache / f"models--{repository.replace('/', '--')}"

    def download(repository, filename, revision):
        file = folder / "snapshots" / revision / filename
        file.parent.mkdir(parents=True)  # fails if it is asked twice
        file.touch()
        return file

    download(repository, "w", "0" * 40)
    (folder / "refs").mkdir()
    (folder / "refs" / "main").write_text("0" * 40)
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", download)
    for _ in range(2):
        assert fetch(repository, "w", "reid.model").parent.name == REVISIONS[repository]
