"""What the server answers, and to whom."""

import json
import re
import socket
import time
from http.client import HTTPConnection

import pytest


class Client:
    def __init__(self, server):
        pattern = r"http://127\.0\.0\.1:(\d+)/\?token=([\w-]{24,})"
        port, self.token = re.fullmatch(pattern, server.address).groups()
        self.port, self.origin = int(port), f"http://127.0.0.1:{port}"

    def send(self, path, body=None, **headers):
        connection = HTTPConnection("127.0.0.1", self.port)
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body))
        connection.request(method, path, data, headers)
        response = connection.getresponse()
        return response.status, response.read().decode(errors="replace")

    def call(self, name, **body):
        return self.send(f"/{self.token}/{name}", body, Origin=self.origin)

    def revision(self):
        while (state := json.loads(self.call("state")[1]))["notice"].startswith("Getting"):
            time.sleep(0.05)
        return state["revision"]


@pytest.fixture
def client(serve, yard):
    return Client(serve(yard.folder, yard.out))


def test_a_stranger_changes_and_learns_nothing(client, yard):
    edit, own = {"kind": "delete", "tracks": [1], "revision": client.revision()}, client.origin
    token, result = client.token, (yard.out / "yard.txt").read_bytes()
    refused = [
        client.send("/"),
        client.send("/?token=wrong"),
        client.send("/?token=%C3%A9"),
        client.send("/wrong/page/main.js"),
        client.send("/edit", edit, Origin=own),
        client.send(f"/{token[:-1]}/edit", edit, Origin=own),
        client.send(f"/{token}/edit", edit),
        client.send(f"/{token}/edit", edit, Origin="null"),
        client.send(f"/{token}/edit", edit, Origin="http://127.0.0.1:1"),
        client.send(f"/{token}/state", {}, Origin="http://other.invalid"),
        client.send(f"/?token={token}", Origin="http://other.invalid"),
        client.send(f"/?token={token}", Host="other.invalid"),
        client.send(f"/{token}/edit", edit, Host="other.invalid", Origin="http://other.invalid"),
    ]
    assert set(refused) == {(403, "Open the address that lift printed.")}
    assert not (yard.out / "yard.constraints.json").exists()
    assert (yard.out / "yard.txt").read_bytes() == result
    assert client.call("edit", **edit)[0] == 200


def test_it_serves_only_the_page_and_its_sequence(client):
    assert client.send(f"/{client.token}/page/main.js")[0] == 200
    for name in ("../server.py", "..%2Fserver.py", "%2e%2e/%2e%2e/__init__.py", "yard.txt"):
        assert client.send(f"/{client.token}/page/{name}")[0] == 404
    assert client.call("frame", frame=81) == (200, "")


def test_a_tab_that_is_behind_cannot_overwrite_an_edit(client, yard):
    revision = client.revision()
    assert client.call("edit", kind="name", tracks=[1], text="Ann", revision=revision)[0] == 200
    assert client.call("edit", kind="name", tracks=[1], text="Bo", revision=revision)[0] == 409
    (entry,) = json.loads((yard.out / "yard.constraints.json").read_text())["constraints"]
    assert entry["text"] == "Ann"


def test_a_second_server_cannot_overwrite_an_edit(client, serve, yard):
    second = Client(serve(yard.folder, yard.out))
    revisions = client.revision(), second.revision()
    assert client.call("edit", kind="delete", tracks=[1], revision=revisions[0])[0] == 200
    status, text = second.call("edit", kind="delete", tracks=[2], revision=revisions[1])
    assert (status, "something else has changed it" in text) == (422, True)


def test_an_edit_that_cannot_hold_is_refused_and_not_saved(client, yard):
    revision = client.revision()
    for edit, message in [
        ({"kind": "same", "tracks": [1, 2], "frames": [5, 5]}, "twice in frame 5"),
        ({"kind": "join", "tracks": [1, 2]}, "both there in 80 frames"),
        ({"kind": "cut", "tracks": [99], "frames": [5]}, "no track 99"),
        ({"kind": "box", "frames": [81], "box": [1, 1, 9, 9]}, "Frame 81"),
        ({"kind": "box", "frames": [5], "box": [1, 1, -9, 9]}, "greater than 0"),
    ]:
        status, text = client.call("edit", revision=revision, **edit)
        assert status in (400, 422) and message in text
    assert not (yard.out / "yard.constraints.json").exists()


def test_another_trackers_result_plays_but_is_not_edited(serve, yard):
    (yard.out / "yard.json").unlink()
    client = Client(serve(yard.folder, yard.out / "yard.txt"))
    assert len(json.loads(client.call("boxes", first=1, last=2)[1])) == 6
    status, text = client.call("edit", kind="delete", tracks=[1], revision=client.revision())
    assert (status, "Only a result of `lift track`" in text) == (422, True)


def test_tracking_again_without_the_edits_says_so(client, lift, yard, caplog):
    assert client.call("edit", kind="delete", tracks=[1], revision=client.revision())[0] == 200
    assert lift("track", yard.folder, "-o", yard.out, *yard.flags).exit_code == 0
    assert "holds edits. To keep them, give it with --constraints" in caplog.text


def test_a_port_that_is_taken_is_named(lift, yard):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = lift("review", yard.folder, yard.out, "--port", taken.getsockname()[1])
    assert run.exit_code == 1 and "Choose another" in run.stderr
