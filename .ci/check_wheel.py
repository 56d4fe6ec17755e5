"""Build the wheel, install it outside the checkout, and run the first four commands from it."""

import json
import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).parent.parent
FOLDERS = "app", "agents", "coordination", "market", "runs"
fetch = build_opener(ProxyHandler({})).open


def require_every_file(wheel: Path) -> None:
    sources = (file for folder in FOLDERS for file in (ROOT / folder).rglob("*.*"))
    names = (file.relative_to(ROOT).as_posix() for file in sources if file.suffix != ".pyc")
    wanted = {f"reshuffle/{name.removeprefix('app/')}" for name in names if "/." not in name}
    missing = wanted - set(zipfile.ZipFile(wheel).namelist())
    assert not missing, f"The wheel lacks {sorted(missing)}"


@contextmanager
def serving(program: Path, command: str, folder: Path) -> Iterator[str]:
    """The address of a server, while it runs."""
    arguments = [program, command, "--port", "0"]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as run:
        try:
            link = next(word for line in run.stdout for word in line.split() if "://" in word)
            yield "/".join(link.split("/")[:3])
        finally:
            run.terminate()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        build = [sys.executable, "-m", "build", "-o", folder, ROOT]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        (wheel,) = folder.glob("*.whl")
        require_every_file(wheel)
        venv.create(folder / "venv", with_pip=True)
        scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        subprocess.run([scripts / "pip", "install", "-q", wheel], check=True)

        program = scripts / "reshuffle"
        for command in ("demo", "rules"):
            subprocess.run([program, command, "--out", command], check=True, cwd=folder)
        assert (folder / "demo" / "report.html").stat().st_size > 10**5
        assert list((folder / "rules").rglob("*.png"))
        with serving(program, "serve", folder) as address:
            offered = json.load(fetch(f"{address}/api/catalogue", b"{}"))
        assert len(offered["lessons"]) == len(list(ROOT.glob("app/web/lessons/*.toml")))
        with serving(program, "class", folder) as address:
            assert b"<script" in fetch(f"{address}/join").read()
    print("The wheel works outside the checkout.")


if __name__ == "__main__":
    main()
