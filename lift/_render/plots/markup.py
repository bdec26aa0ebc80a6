"""Building markup in which a user's text can only ever be text."""

from html import escape


class Markup(str):
    """Text that is markup already."""


def tag(kind: str, /, *children: object, **attributes: object) -> Markup:
    """An element. Underscores in an attribute's name are hyphens, and a last one is dropped.

    >>> tag("p", "a < b", tag("b"), class_="x", aria_label='"')
    '<p class="x" aria-label="&quot;">a &lt; b<b></b></p>'
    """
    named = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escape(_text(value))}"'
        for name, value in attributes.items()
    )
    inner = "".join(c if isinstance(c, Markup) else escape(_text(c)) for c in children)
    return Markup(f"<{kind}{named}>{inner}</{kind}>")


def _text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
