"""Reading settings: a preset or the user's TOML on top of the default, then `KEY=VALUE`s."""

import json
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from lift._config import keys
from lift._config.detector import MOVING
from lift._config.keys import Given
from lift._config.settings import Settings
from lift._config.stages import USUAL_HORIZON
from lift._errors import LiftError
from lift._io.files import limits
from lift._io.files.text import check_nesting, parse_toml, read_text
from lift._io.weights.hub import names_repository
from lift._io.weights.model_file import GENERATED

_PACKAGE = Path(__file__).parents[1]
# Each is a path, or a repository on the hub.
_WEIGHTS = ("reid.model", "detector.model", "detector.checkpoint")
_TOML_REMEDY = (
    "Write lines like method = \"exact\" or horizon = 0.5, with Windows paths in 'single quotes'"
)


def load_settings(
    config: str | Path | Mapping[str, Any] | None = None, assignments: Iterable[str] = ()
) -> Settings:
    """`config` is a preset's name, a TOML file, or a mapping with nested or dotted keys."""
    given = _from_file(presets()["default"])
    if isinstance(config, Mapping):
        values = {key: _located(key, value, Path()) for key, value in _flatten(config)}
        given |= _with_base({key: Given(value, "config") for key, value in values.items()})
    elif config is not None:
        given |= _from_file(_locate(config))
    return keys.build(given | _with_horizon_obeyed(dict(map(_assignment, assignments))))


def text_assignment(key: str, text: str) -> str:
    """`KEY=VALUE` for a text that must arrive as it is, with any quotes and spaces."""
    return f"{key}={json.dumps(text, ensure_ascii=False)}"


def presets() -> dict[str, Path]:
    """The TOML files in the wheel, or in the checkout's configs/ for an editable install."""
    shipped = _PACKAGE / "_config" / "presets"
    folder = shipped if shipped.is_dir() else _PACKAGE.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _locate(config: str | Path) -> Path:
    if str(config) in presets():
        return presets()[str(config)]
    path = Path(config)
    if not path.suffix and len(path.parts) < 2 and not os.access(path, os.F_OK):
        raise _no_preset(str(config), "--config")
    return path


def _no_preset(name: str, where: str) -> LiftError:
    names = list(presets())
    return LiftError(
        f"{where}: there is no preset {name[:100]!r}. Did you mean {keys.nearest(name, names)}? "
        f"The presets are {', '.join(names)}."
    )


def _from_file(path: Path) -> dict[str, Given]:
    text = read_text(path, limits.SETTINGS_BYTES)
    document = parse_toml(text, path, _TOML_REMEDY)
    lines, given = _key_lines(text.replace("\xa0", " ")), {}
    for key, value in _flatten(document, source=path):
        where = f"{path}, line {lines[key]}" if key in lines else str(path)
        given[key] = Given(_located(key, value, path.parent), where)
    return _with_base(given)


def _with_base(given: dict[str, Given]) -> dict[str, Given]:
    """Check `format`, and put the values on top of those of `preset`."""
    version, preset = given.pop("format", None), given.pop("preset", None)
    if version and str(version.value) not in map(str, range(1, keys.FORMAT + 1)):
        raise LiftError(
            f"{version.where}: format {version.value!r:.40} is not one that this release reads. "
            f"Upgrade lift, or write format = {keys.FORMAT}."
        )
    printed, given = _printed_as_format_1(given, version), _with_horizon_obeyed(given)
    if printed and given["link.horizon"].value == USUAL_HORIZON:
        given["link.horizon"] = Given(None, given["link.horizon"].where)
    if preset is None:
        return given
    if str(preset.value) not in presets():
        raise _no_preset(str(preset.value), preset.where)
    return _from_file(presets()[str(preset.value)]) | given


def _with_horizon_obeyed(given: dict[str, Given]) -> dict[str, Given]:
    """Whichever source sets a horizon turns `reidentify` off, unless it sets that too."""
    horizon = given.get("link.horizon")
    if horizon is None or horizon.value is None:
        return given
    return {"link.reidentify": Given(False, horizon.where)} | given


def _printed_as_format_1(given: dict[str, Given], version: Given | None) -> bool:
    """Format 1 printed the usual horizon where none was set, in `lift config` and in summaries."""
    if "link.horizon" not in given:
        return False
    if version is None:
        return {"link.enabled", "link.min_track_probability"} <= given.keys()
    return str(version.value) == "1" and bool({"link.enabled", "link.reidentify"} & given.keys())


def _flatten(
    tree: Mapping[str, Any], prefix: str = "", source: object = "config"
) -> Iterator[tuple[str, Any]]:
    if prefix.count(".") > limits.NESTING:
        raise limits.too_deep(source)
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.", source)
        else:
            yield f"{prefix}{name}", value


def _key_lines(text: str) -> dict[str, int]:
    """Where plainly written keys stand, for messages: `tomllib` keeps no positions."""
    lines, section = {}, ""
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[\s*([\w.-]+)\s*]", line):
            section = header[1] + "."
        elif entry := re.match(r"\s*([\w.-]+)\s*=", line):
            lines[section + entry[1]] = number
    return lines


def _assignment(text: str) -> tuple[str, Given]:
    key, equals, raw = (part.strip() for part in text.partition("="))
    if not equals:
        raise LiftError(f"--set {text[:100]}: write KEY=VALUE, such as solver.method=exact.")
    value: Any = _literal(raw)
    if keys.is_text(key):
        value = _located(key, value if isinstance(value, str) else raw, Path())
    elif key in keys.fields() and isinstance(value, str):
        annotation = str(keys.fields()[key].annotation)
        if not raw and keys.accepts(key, type(None)):
            value = None
        elif "tuple[" in annotation:  # a shell strips the quotes from ["person", "car"]
            value = [part.strip(" \"'") for part in value.strip("[]()").split(",")]
    return key, Given(value, "--set")


def _literal(raw: str) -> Any:
    """The TOML value that `raw` spells, or else `raw` itself."""
    check_nesting(raw, "--set")
    try:
        return tomllib.loads(f"value = {raw}")["value"]
    except (ValueError, RecursionError):
        return raw


def _located(key: str, value: Any, folder: Path) -> Any:
    """`value`, made absolute from `folder` if it names a file. Workers may be in another folder."""
    is_path = keys.accepts(key, Path)
    if not (is_path or key in _WEIGHTS) or not isinstance(value, str | os.PathLike):
        return value
    if value == "":
        return None if is_path else value
    if key == "costs.model" and str(value) == GENERATED.stem and not (folder / value).is_file():
        return str(GENERATED)
    if key == "detector.model" and value == MOVING:
        return value
    if not is_path and isinstance(value, str) and names_repository(value, folder):
        return value
    # Path.expanduser raises for a name that merely begins with a tilde.
    return str((folder / os.path.expanduser(value)).absolute())  # noqa: PTH111
