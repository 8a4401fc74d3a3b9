"""Writing TOML by lines, with comments. Whatever a header or a file name holds, it stays text."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

_WIDTH = 116
# With the separators that editors take for line breaks, and the marks that reorder text.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def value(item: Any) -> str:
    if isinstance(item, bool):
        return str(item).lower()
    if isinstance(item, int | float):
        return repr(item)
    if isinstance(item, list | tuple):
        return f"[{', '.join(map(value, item))}]"
    if isinstance(item, Mapping):
        return f"{{ {', '.join(line([key], each) for key, each in item.items())} }}"
    escaped = str(item).replace("\\", "\\\\").replace('"', '\\"')
    return '"' + _UNSEEN.sub(lambda found: f"\\u{ord(found[0]):04X}", escaped) + '"'


def line(keys: str | list[str], item: Any) -> str:
    """Several keys make a dotted one, so that each entry of a table can have a line and a comment of its own."""
    parts = [keys] if isinstance(keys, str) else keys
    return ".".join(key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else value(key) for key in parts) + f" = {value(item)}"


def prose(text: str) -> list[str]:
    lines = textwrap.wrap(_UNSEEN.sub(" ", text), _WIDTH, break_long_words=False, break_on_hyphens=False)
    return [f"# {each}" for each in lines]


def ready(*lines: str) -> list[str]:
    """Lines to switch on. Unlike prose, they have no space after the #."""
    return [f"#{each}" for each in lines]
