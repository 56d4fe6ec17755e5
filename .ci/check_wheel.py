"""Build the wheel, install it outside the checkout, and run the demo and the server from it."""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "app" / "web" / "page"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run(
            [sys.executable, "-m", "build", "-o", folder, ROOT],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        venv.create(folder / "venv", with_pip=True)
        scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        subprocess.run([scripts / "pip", "install", "-q", *folder.glob("*.whl")], check=True)

        subprocess.run([scripts / "reshuffle", "demo", "--out", "demo"], check=True, cwd=folder)
        assert (folder / "demo" / "report.html").stat().st_size > 10**5
        command = [scripts / "reshuffle", "serve", "--port", "0"]
        with subprocess.Popen(
            command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8"
        ) as server:
            try:
                address = next(word for word in server.stdout.readline().split() if "://" in word)
                fetch = build_opener(ProxyHandler({})).open
                for file in PAGE.rglob("*.*"):
                    served = fetch(address + file.relative_to(PAGE).as_posix()).read()
                    assert served == file.read_bytes()
                offered = json.load(fetch(address + "api/catalogue", b"{}"))
            finally:
                server.terminate()
        assert len(offered["lessons"]) == len(list(ROOT.glob("app/web/lessons/*.toml")))
        scenarios = [*ROOT.glob("market/scenarios/*.toml"), *ROOT.glob("app/web/lessons/*/*.toml")]
        assert len(offered["scenarios"]) == len(scenarios)
    print("The wheel works outside the checkout.")


if __name__ == "__main__":
    main()
