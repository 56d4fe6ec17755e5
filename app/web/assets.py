"""The page's files, and plotly.js from the installed package."""

from importlib.util import find_spec
from pathlib import Path


def assets() -> dict[str, Path]:
    """By file name."""
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    own = {path.name: path for path in sorted(Path(__file__).with_name("page").iterdir())}
    return own | {"plotly.min.js": Path(plotly.origin).parent / "package_data" / "plotly.min.js"}
