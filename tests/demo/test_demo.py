import json

import av
import huggingface_hub
import pytest
from render_scenes import report_data


def test_the_demo_keeps_each_of_its_stunts_as_one_track(lift, tmp_path, caplog):
    caplog.set_level("INFO", "lift")
    run = lift("demo", "-o", tmp_path)
    assert run.exit_code == 0, run.stderr
    if "goes on with boxes alone" in caplog.text:
        pytest.skip("the re-id weights cannot be downloaded")
    assert caplog.text.count(": kept as one track") == 3


def test_the_demo_works_without_the_reid_weights(lift, tmp_path, monkeypatch, caplog):
    def unreachable(*arguments, **options):
        raise ConnectionError("no network")

    monkeypatch.setattr(huggingface_hub, "try_to_load_from_cache", lambda *_, **__: None)
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", unreachable)
    caplog.set_level("INFO", "lift")
    run = lift("demo", "-o", tmp_path)
    assert run.exit_code == 0, run.stderr
    assert "too fast for its boxes to overlap: kept as one track" in caplog.text
    assert "goes on with boxes alone" in caplog.text
    assert caplog.text.strip().endswith(f"lift review {tmp_path}/square {tmp_path}/square.txt")

    scores = json.loads(lift("eval", tmp_path / "square", tmp_path, "--json").stdout)["combined"]
    assert scores["IDF1"] > 70
    assert f"{scores['IDF1']:.3f}" in run.stdout
    video, report = run.stdout.splitlines()[-2:]
    with av.open(video) as container:
        assert container.streams.video[0].frames == 200
    assert report == str(tmp_path / "square.html")
    assert report_data(tmp_path / "square.html")["filled"] > 0
    assert "gate" in (tmp_path / "square.counts" / "crossings.csv").read_text()


def test_the_demo_replaces_nothing_of_the_users(lift, tmp_path):
    (tmp_path / "square.mp4").write_text("mine")
    run = lift("demo", "-o", tmp_path)
    assert run.exit_code == 1
    assert "square.mp4: the demo did not make this" in run.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
