"""The Python examples of earlier manuals still run unchanged, and print what they printed."""

import re
from pathlib import Path

STORED = Path(__file__).with_name("format-1") / "examples.md"


def test_the_first_releases_examples_still_run(here, capsys):
    fences = re.findall(r"^```(\w+)\n(.*?)^```", STORED.read_text("utf-8"), re.M | re.S)
    names, printed, expected = {"__name__": "example"}, [], []
    for kind, body in fences:
        if kind == "python":
            exec(body, names)
            output = capsys.readouterr().out
        else:
            printed.append(output)
            expected.append(body)
    assert printed == expected
    assert len(expected) >= 5
