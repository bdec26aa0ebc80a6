"""The scripts and styles that lift's pages share."""

import base64
import hashlib
from importlib.resources import files


def asset(name: str) -> str:
    return (files("lift._render") / "report" / "page" / name).read_text("utf-8")


def hash_source(text: str) -> str:
    """How a content security policy allows this one script or style."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
