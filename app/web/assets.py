"""The page's files, and the whole page with its data as one file that needs no server."""

import base64
import json
import posixpath
import re
from pathlib import Path

from reshuffle.web.payload import Json, to_json

PAGE = Path(__file__).with_name("page")
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline';"
    " img-src data: blob:"
)


def assets() -> dict[str, Path]:
    """By path from the page's folder, such as ``parts/dom.js``."""
    files = sorted(path for path in PAGE.rglob("*") if path.suffix in (".html", ".css", ".js"))
    return {path.relative_to(PAGE).as_posix(): path for path in files}


def offline_page(answers: Json) -> str:
    """``answers`` holds what the server would say, under keys such as ``scene/4/0``."""
    files = {name: path.read_text("utf-8") for name, path in assets().items()}
    # Modules cannot import each other from file://, but they can through a map of data: URLs.
    modules = {f"page/{x}": _module(x, text) for x, text in files.items() if x.endswith(".js")}
    page = re.sub(
        r'<link rel="stylesheet" href="(.*?)">',
        lambda link: f"<style>{files[link[1]]}</style>",
        files["index.html"],
    )
    policy = f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
    scripts = (
        f'<script type="application/json" id="replay">{to_json(answers)}</script>\n'
        f'<script type="importmap">{json.dumps({"imports": modules})}</script>\n'
        '<script type="module">import "page/main.js";</script>'
    )
    page = page.replace("<title>", f"{policy}<title>")
    return page.replace('<script type="module" src="main.js"></script>', scripts)


def _module(name: str, text: str) -> str:
    """A module as a data: URL, with each relative import named as the import map has it."""

    def mapped(relative: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join("page", posixpath.dirname(name), relative[1]))
        return f'from "{target}"'

    source = re.sub(r'from "(\.\.?/.*?)"', mapped, text)
    return f"data:text/javascript;base64,{base64.b64encode(source.encode()).decode('ascii')}"
