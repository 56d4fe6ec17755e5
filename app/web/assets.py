"""The page's files, and plotly.js from the installed package."""

from importlib.util import find_spec
from pathlib import Path

PAGE = Path(__file__).with_name("page")


def assets() -> dict[str, Path]:
    """By path from the page's folder, such as ``parts/dom.js``."""
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    files = sorted(path for path in PAGE.rglob("*") if path.suffix in (".html", ".css", ".js"))
    own = {path.relative_to(PAGE).as_posix(): path for path in files}
    return own | {"plotly.min.js": Path(plotly.origin).parent / "package_data" / "plotly.min.js"}
