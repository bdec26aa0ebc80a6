import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
import torch
from safetensors.torch import load_file, save_file
from visual_scenes import texture, write_resnet

from lift._config.features import ReidSettings
from lift._detect.networks.resnet import ResNet
from lift._errors import LiftError
from lift._features.appearance.embedder import Embedder

pytestmark = pytest.mark.filterwarnings("ignore:.*torch.jit")
TRUSTING = ReidSettings(trust_model=True, adapt=False)
RED = np.full((96, 48, 3), (0, 0, 255), np.uint8)


class MeanColour(torch.nn.Module):
    def forward(self, x):
        return x.mean(dim=(2, 3))


class Saves(torch.nn.Module):
    def __init__(self, target):
        super().__init__()
        self.target = target

    def forward(self, x):
        torch.save(x, self.target)
        return x


class Total(torch.nn.Module):
    def forward(self, x):
        return x.sum()


def scripted(folder, module):
    torch.jit.script(module).save(folder / "net.pt")
    return folder / "net.pt"


@pytest.mark.parametrize("name", ["resnet18", "resnet50"])
def test_the_resnet_equals_torchvisions(name):
    """In float64, where the order of a processor's sums cannot hide a fault or pass for one."""
    import torchvision

    torch.manual_seed(0)
    model = torchvision.models.get_model(name).eval().double()
    for key, tensor in model.state_dict().items():
        if tensor.ndim == 1:
            tensor.uniform_(0.5, 1.5) if key.endswith(("weight", "var")) else tensor.normal_(0, 0.1)
    images = torch.randn(2, 3, 128, 64, dtype=torch.float64)
    with torch.no_grad():
        x, expected = model.maxpool(model.relu(model.bn1(model.conv1(images)))), []
        for stage, middle in zip(
            (model.layer1, model.layer2, model.layer3, model.layer4),
            (slice(4, 12), slice(2, 6), slice(1, 3), slice(0, 2)),
            strict=True,
        ):
            x = stage(x)
            expected.append(x[..., middle].unflatten(2, (4, -1)).mean(dim=(3, 4)).flatten(1))
    found = ResNet(model.state_dict(), 4, torch.float64).stripes(images)
    torch.testing.assert_close(found**2, torch.cat(expected, dim=1), rtol=1e-7, atol=1e-7)

    # float32 rounds a value by a share of the terms that cancel in it, so a stage sets the scale.
    single = ResNet(model.state_dict(), 4, torch.float32).stripes(images.float()) ** 2
    for part, exact in zip(single.split([e.shape[1] for e in expected], 1), expected, strict=True):
        assert (part - exact).norm() < 1e-4 * exact.norm()


def test_a_variant_with_extra_layers_is_refused(tmp_path):
    weights = load_file(write_resnet(tmp_path / "plain"))
    save_file(weights | {"layer1.0.se.fc1.weight": torch.ones(1)}, tmp_path / "variant")
    with pytest.raises(LiftError, match=r"layer1\.0\.se\.fc1"):
        Embedder(tmp_path / "variant", ReidSettings(), "cpu")


def test_the_thread_count_changes_no_byte_and_is_restored(tmp_path):
    embedder = Embedder(Path(write_resnet(tmp_path / "w")), ReidSettings(), "cpu")
    crops = [texture(seed, 96, 48) for seed in range(100)]
    original, results = torch.get_num_threads(), []
    try:
        for threads in (1, 3):
            torch.set_num_threads(threads)
            results.append(embedder.embed(crops).tobytes())
            assert torch.get_num_threads() == threads
    finally:
        torch.set_num_threads(original)
    assert results[0] == results[1]


def test_torchscript_gets_normalised_rgb(tmp_path):
    found = Embedder(scripted(tmp_path, MeanColour()), TRUSTING, "cpu").embed([RED])
    np.testing.assert_allclose(found, [[0.515 / 0.229, -0.456 / 0.224, -0.406 / 0.225]], rtol=1e-4)


def test_a_traced_network_passes_the_screen(tmp_path):
    layers = [torch.nn.Conv2d(3, 5, 3), torch.nn.BatchNorm2d(5), torch.nn.AdaptiveAvgPool2d(1)]
    torch.jit.trace(torch.nn.Sequential(*layers).eval(), torch.zeros(1, 3, 96, 48)).save(
        tmp_path / "net.pt"
    )
    assert Embedder(tmp_path / "net.pt", TRUSTING, "cpu").embed([RED, RED]).shape == (2, 5)


def test_torchscript_needs_trust(tmp_path):
    with pytest.raises(LiftError, match=r"reid\.trust_model=true"):
        Embedder(scripted(tmp_path, MeanColour()), ReidSettings(), "cpu")


def test_torchscript_that_writes_a_file_is_refused(tmp_path):
    target = tmp_path / "written"
    path = scripted(tmp_path, Saves(str(target)))
    with pytest.raises(LiftError, match="uses 'save'"):
        Embedder(path, TRUSTING, "cpu")
    assert not target.exists()
    torch.jit.load(path)(torch.zeros(1))
    assert target.exists()  # which is what torch alone allows


def test_torchscript_with_a_foreign_pickle_is_refused(tmp_path):
    path = scripted(tmp_path, MeanColour())
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("net/more.pkl", pickle.dumps(len, protocol=2))
    with pytest.raises(LiftError, match=r"uses '.* len'"):
        Embedder(path, TRUSTING, "cpu")


@pytest.mark.parametrize(
    ("module", "reason"), [(Total(), "a row for each crop"), (torch.nn.Linear(7, 2), "shapes")]
)
def test_a_network_that_does_not_fit_the_crops_is_named(tmp_path, module, reason):
    with pytest.raises(LiftError, match=rf"net\.pt.*\(1, 3, 96, 48\).*{reason}"):
        Embedder(scripted(tmp_path, module), TRUSTING, "cpu").embed([RED])


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: torch.save({"a": torch.ones(1)}, path), "pickled checkpoints"),
        (lambda path: path.write_bytes(pickle.dumps([1])), "not a whole"),
        (lambda path: path.write_bytes(b""), "not a whole"),
        (lambda path: path.write_bytes(b"PK\x03\x04cut short"), "not a whole"),
        (lambda path: save_file({"a": torch.ones(1)}, path), "ResNet.*conv1.weight"),
    ],
)
def test_other_files_are_refused(tmp_path, write, message):
    write(tmp_path / "net")
    with pytest.raises(LiftError, match=message):
        Embedder(tmp_path / "net", TRUSTING, "cpu")
