"""A result as the page reads it. The live server and the offline files send the same shapes."""

import json
from typing import Any

Json = dict[str, Any]


def to_json(data: Any) -> str:
    """JSON that is safe inside a script element. What is not finite becomes null."""
    text = json.dumps(data, default=lambda array: array.tolist())
    finite = json.loads(text, parse_constant=lambda _: None)
    return json.dumps(finite, separators=(",", ":")).replace("<", "\\u003c")
