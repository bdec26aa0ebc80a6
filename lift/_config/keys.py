"""Settings as dotted keys such as `solver.method`, and messages for the wrong ones."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from lift._config.settings import Settings
from lift._errors import LiftError

FORMAT = 2
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


@dataclass(frozen=True)
class Given:
    """A value, and the place to name if it is wrong."""

    value: Any
    where: str


@cache
def fields() -> dict[str, FieldInfo]:
    """Every setting by its dotted key."""
    return dict(_walk(Settings, ""))


def accepts(key: str, kind: type) -> bool:
    annotation = fields()[key].annotation if key in fields() else None
    return annotation is kind or kind in get_args(annotation)


def is_text(key: str) -> bool:
    return key in fields() and (fields()[key].annotation is str or accepts(key, Path))


def choices(field: FieldInfo) -> tuple[str, ...]:
    return get_args(field.annotation) if get_origin(field.annotation) is Literal else ()


def bounds(field: FieldInfo) -> str:
    """The allowed range in words; empty if there is none."""
    return " and ".join(
        f"{words} {getattr(rule, name):g}"
        for name, words in _BOUNDS.items()
        for rule in field.metadata
        if getattr(rule, name, None) is not None
    )


def nearest(word: str, options: list[str] | tuple[str, ...]) -> str:
    """The most alike of `options`. The right name in the wrong section counts as alike."""

    def likeness(option: str) -> float:
        pairs = ((word, option), (word.rpartition(".")[2], option.rpartition(".")[2]))
        return sum(SequenceMatcher(None, a[:100].lower(), b).ratio() for a, b in pairs)

    return max(options, key=likeness)


def build(given: Mapping[str, Given]) -> Settings:
    """The defaults with the `given` values in their place."""
    tree: dict[str, Any] = {}
    for key, item in given.items():
        if key not in fields():
            raise LiftError(
                f"{item.where}: there is no setting {key[:100]!r}. Did you mean "
                f"{nearest(key, list(fields()))}? `lift config` lists them all."
            )
        if isinstance(item.value, bool) and not accepts(key, bool):  # pydantic would read 1 or 0
            raise _invalid(key, item, "it is not a switch")
        *sections, name = key.split(".")
        branch = tree
        for section in sections:
            branch = branch.setdefault(section, {})
        branch[name] = item.value
    try:
        return Settings.model_validate(tree)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(part for part in fault["loc"] if isinstance(part, str))
        reason = fault["msg"].replace("Input should", "it should")
        if key not in given:  # a rule that spans several settings
            raise LiftError(f"Settings {key}: {reason}. Change one of them.") from None
        raise _invalid(key, given[key], reason, fault.get("ctx")) from None


def _invalid(key: str, item: Given, reason: str, broken: dict[str, Any] | None = None) -> LiftError:
    field, broken = fields()[key], broken or {}
    remedy = f"The default is {field.default!r}."
    if options := choices(field):
        remedy = f"Did you mean {nearest(str(item.value), options)!r}?"
    elif (limit := broken.get("ge", broken.get("le"))) is not None:
        remedy = f"The nearest valid value is {limit:g}."
    elif bounds(field):
        remedy = f"Give a number {bounds(field)}."
    return LiftError(f"{item.where}: {key} cannot be {item.value!r:.100}: {reason}. {remedy}")


def _walk(model: type[BaseModel], prefix: str) -> Iterator[tuple[str, FieldInfo]]:
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _walk(type(field.default), f"{prefix}{name}.")
        else:
            yield prefix + name, field
