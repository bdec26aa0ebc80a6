"""The shape of every student. A change here needs a new version of its file."""

BACKBONE = "timm/resnet18.a1_in1k"
SIZES = 26.0, 105.0
"""The diagonals that it finds at each scale, in pixels there. The finest that suits is used."""
WIDTH, FEATURES = 64, 192  # channels of the head, and of the backbone's maps
DILATIONS = 1, 2, 3, 1
GEOMETRY = 5  # outputs before those of the classes: centredness, offset and log size


def weight_shapes(classes: int) -> dict[str, tuple[int, ...]]:
    layers = {f"mix{depth}": (WIDTH, WIDTH, 3, 3) for depth in range(len(DILATIONS))}
    layers = {"enter": (WIDTH, FEATURES, 1, 1), **layers}
    layers["leave"] = (4 * (GEOMETRY + classes), WIDTH, 1, 1)  # for each quarter of a cell
    shapes: dict[str, tuple[int, ...]] = {f"{n}.weight": shape for n, shape in layers.items()}
    shapes |= {f"{name}.bias": shape[:1] for name, shape in layers.items()}
    return shapes | {"mean": (FEATURES, 1, 1), "scale": (FEATURES, 1, 1)}
