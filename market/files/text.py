"""Reading a text file however an editor or a spreadsheet saved it."""

import codecs
import re
import warnings
from pathlib import Path

from reshuffle.market.errors import InputError, ScenarioWarning
from reshuffle.market.words import quoted, suggestion

LARGEST_FILE = 64 * 2**20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_AS_A_TABLE = 'Name a workbook in a TOML file, as in generators = "plants.xlsx"'
_NOT_TEXT = {
    b"PK\x03\x04": f"a workbook or a zip archive, not text. {_AS_A_TABLE}",
    b"\xd0\xcf\x11\xe0": f"a workbook, not text. {_AS_A_TABLE}",
    b"MATLAB ": "a MAT-file. If it holds a MATPOWER case, convert it with `reshuffle import`",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"{\\rtf": "rich text. Save it as plain text",
}


def read_text(path: Path, encoding: str | None = None, *, names_matter: bool = True) -> str:
    """The file's text, with plain line ends. ``encoding`` is for a file that is not Unicode."""
    return decoded(path, read_bytes(path), encoding, names_matter=names_matter)


def decoded(
    path: Path, data: bytes, encoding: str | None = None, *, names_matter: bool = True
) -> str:
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path}: this file is {what}.")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data[:400].count(0) > len(data[:400]) / 4:
        marked = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked:
            raise InputError(
                f"{path}: this is not whole {marked} text. Save it as UTF-8."
            ) from None
        text = _from_code_page(path, data, encoding) if names_matter else data.decode("latin-1")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > LARGEST_FILE else file.read(LARGEST_FILE + 1)
        if max(len(data), path.stat().st_size) > LARGEST_FILE:
            raise InputError(
                f"{path}: the file is over the limit of {LARGEST_FILE // 2**20} MiB. Split it."
            )
        return data
    except FileNotFoundError:
        others = [str(other) for other in path.parent.glob("*") if other.suffix == path.suffix]
        hint = suggestion(path, others) if 0 < len(others) < 1000 else "Check the path."
        raise InputError(f"{path}: there is no such file. {hint}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: the file cannot be read ({reason}). Check the path.") from None


def _from_code_page(path: Path, data: bytes, encoding: str | None) -> str:
    remedy = 'Save it as UTF-8, or for a CSV table name its code page: encoding = "cp1251".'
    try:
        text = data.decode(encoding or "cp1252")
    except LookupError:
        raise InputError(f"{path}: encoding {quoted(encoding)} is unknown. {remedy}") from None
    except ValueError:
        raise InputError(f"{path}: the text is in an unknown code page. {remedy}") from None
    if encoding:
        return text
    # Western words have a few accents. Whole words of high bytes are another alphabet.
    if re.search(rb"[\xa1-\xff]{4}", data):
        raise InputError(f"{path}: the text is in a code page that is not Western. {remedy}")
    if re.search(rb"\xc3[\x80-\xbf]", data):  # an accent in UTF-8, and no word in Windows-1252
        line = data.decode("utf-8", "replace").partition("\ufffd")[0].count("\n") + 1
        raise InputError(
            f"{path}, line {line}: the file is UTF-8, but this line is not. Retype its accents."
        )
    if word := re.search(r"[a-zA-Z]{0,20}[^\x00-\x7f]\w{0,20}", text):
        message = f"{path} is not Unicode. Read as Windows-1252 it has {quoted(word[0])}."
        warnings.warn(f"{message} If that is wrong: {remedy}", ScenarioWarning, stacklevel=2)
    return text
