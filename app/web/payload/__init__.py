"""A result as the page reads it. The live server and the offline files send the same shapes."""

import base64
import json
from typing import Any

import numpy as np

Json = dict[str, Any]


def packed(values: np.ndarray, kind: str = "<f4") -> str:
    """An array as base64, by default of 32-bit floats."""
    with np.errstate(over="ignore"):
        return base64.b64encode(values.astype(kind).tobytes()).decode("ascii")


def to_json(data: Any) -> str:
    """JSON that is safe inside a script element. What is not finite becomes null."""
    text = json.dumps(data, default=lambda array: array.tolist())
    finite = json.loads(text, parse_constant=lambda _: None)
    return json.dumps(finite, separators=(",", ":")).replace("<", "\\u003c")
