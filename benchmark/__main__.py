"""``python -m benchmark [PART ...]`` prints the tables of docs/performance.md."""

import os
import platform
import subprocess
import sys

PARTS = (
    "trading",
    "convergence",
    "caps",
    "mechanisms",
    "ladder",
    "rts_gmlc",
    "typical_days",
    "waits",
    "classroom",
    "memory",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part called {min(unknown)!r}. Choose from {', '.join(PARTS)}.")
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores")
    for part in sys.argv[1:] or PARTS:
        print(flush=True)
        subprocess.run([sys.executable, "-m", f"benchmark.{part}"], check=True)
