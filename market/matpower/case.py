"""Reading a MATPOWER case file, version 1 or 2, as data. The file is parsed and never run.

Besides plain assignments, one idiom is understood: scaling whole columns by a number, which is
how distribution cases turn kW and ohms into MW and per unit. Any other code is refused.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from reshuffle.market.arrays import Floats
from reshuffle.market.errors import InputError
from reshuffle.market.files.reader import TABLE_SUFFIXES, is_a_table
from reshuffle.market.files.text import decoded, read_bytes
from reshuffle.market.matpower.arithmetic import evaluate
from reshuffle.market.matpower.mat_file import is_mat_file, mat_fields
from reshuffle.market.matpower.statements import STRING, statements
from reshuffle.market.words import quoted

# The leading columns of each table, under MATPOWER's names.
COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "gencost": "MODEL STARTUP SHUTDOWN NCOST COST",
}
_NUMBERS = {name: n + 1 for names in COLUMNS.values() for n, name in enumerate(names.split())}
_LEAST_COLUMNS = {"bus": 5, "gen": 10, "branch": 11}
_NUMERIC = {*COLUMNS, "dcline", "storage", "switch"}

_INERT = re.compile(
    r"function\b.*|end|endfunction|return|define_constants|\[.*\]\s*=\s*idx_\w+", re.S
)
_ASSIGNMENT = re.compile(r"(?:\w+\.(\w+)((?:\.\w+)*)|(\w+))\s*=\s*(.*)", re.S)
_SLICE = r"(?:\w+\.)?(\w+)\(\s*:\s*,([\w\s,\[\]]+)\)"
_RESCALING = re.compile(rf"{_SLICE}\s*=\s*{_SLICE}\s*\.?([*/].+)", re.S)


@dataclass
class Case:
    path: Path
    fields: dict[str, Any] = field(default_factory=dict)  # numbers, matrices and lists of text
    rescaled: list[str] = field(default_factory=list)  # what the file's trailing code did
    gen_comments: list[str] = field(default_factory=list)  # one for each row of gen, or none

    def rows(self, table: str) -> list[dict[str, float]]:
        """A table's rows by column name. A column that the file lacks is 0."""
        names = COLUMNS[table].split()
        blank = dict.fromkeys(names, 0.0)
        return [blank | dict(zip(names, row, strict=False)) for row in self.fields[table].tolist()]


def read_case(path: Path) -> Case:
    if path.suffix.lower() in TABLE_SUFFIXES:
        raise is_a_table(path, "a MATPOWER case")
    data = read_bytes(path)
    if is_mat_file(path, data):
        case = Case(path, mat_fields(path, data))
    else:
        text = decoded(path, data, names_matter=False)
        _require_matlab(path, text)
        case = _parsed(path, text)
    _require_tables(case)
    return case


def _require_matlab(path: Path, text: str) -> None:
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path}: this is a scenario already. Run it: reshuffle run {path}")
    if re.search(r"\b(function|mpc|baseMVA)\b|\bbus\s*=", text):
        return
    first = text.lstrip().partition("\n")[0]
    if re.fullmatch(r"[^=%{]*[,;\t][^=]*", first) and path.suffix.lower() != ".raw":
        raise is_a_table(path, "a MATPOWER case")
    raise InputError(
        f"{path}: this is not a MATPOWER case, since it sets no mpc.bus. Give a .m or .mat file "
        "as MATPOWER's savecase writes it."
    )


def _parsed(path: Path, source_text: str) -> Case:
    case, variables = Case(path), dict[str, Any](_NUMBERS)
    skipping = 0
    for line, text in statements(source_text):
        where, known = f"{path}, line {line}", case.fields | variables
        try:
            if skipping:
                if skipping == 1 and text.startswith("else"):
                    raise ValueError(text)
                skipping += bool(re.match(r"(if|for|while)\b", text)) - (text in ("end", "endif"))
            elif condition := re.fullmatch(r"if\b(.+)", text):
                skipping = int(not evaluate(condition[1], known))
            elif rescaling := _RESCALING.fullmatch(text):
                _rescale(case, rescaling, known)
            elif _INERT.fullmatch(text):
                continue
            elif assignment := _ASSIGNMENT.fullmatch(text):
                member, nested, bare, source = assignment.groups()
                is_field = member or bare in (*COLUMNS, "baseMVA")
                value = None if nested else _value(where, member or bare, source, known)
                (case.fields if is_field else variables)[member or bare] = value
            else:
                raise ValueError(text)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError):
            raise InputError(
                f"{where}: {quoted(text)} is code, and a case file is never run. If this is a "
                "MATPOWER case, load it in MATLAB or Octave and write it out with savecase."
            ) from None
    comments = _gen_comments(source_text)
    if np.shape(case.fields.get("gen", ()))[:1] == (len(comments),):
        case.gen_comments = comments
    return case


def _gen_comments(text: str) -> list[str]:
    """The word that ends each row of gen as a comment. PGLib names the fuel there."""
    matrix = re.search(r"^[ \t]*(?:\w+\.)?gen\s*=\s*\[([^\]]*)", text, re.MULTILINE)
    rows = [line.partition("%") for line in (matrix[1] if matrix else "").split("\n")]
    comments = [comment.strip() for figures, _, comment in rows if figures.strip()]
    return [comment if len(comment.split()) <= 2 else "" for comment in comments]


def _value(where: str, name: str, source: str, known: dict[str, Any]) -> Any:
    closer = {"[": "]", "{": "}"}.get(source[:1])
    if closer and closer not in source:
        raise InputError(f"{where}: {name} has no closing {closer}. Is the file cut short?")
    if closer == "]" and (name in _NUMERIC or not source.strip("[] \n")):
        if not source.endswith("]"):
            raise ValueError(source)
        return _matrix(where, name, source[1:-1], known)
    if closer or re.fullmatch(STRING, source):
        return [text[1:-1] for text in re.findall(STRING, source)] or source[1:-1].split() or None
    return evaluate(source, known)


def _matrix(where: str, name: str, body: str, known: dict[str, Any]) -> Floats:
    rows: list[list[float]] = []
    for text in re.split(r"[;\n]", body):
        row = []
        for cell in text.replace(",", " ").split():
            try:
                row.append(
                    float(cell) if re.fullmatch(r"[^*/^(_]+", cell) else evaluate(cell, known)
                )
            except ValueError:
                raise InputError(
                    f"{where}: row {len(rows) + 1} of {name} holds {quoted(cell)}, which is not a "
                    "number. Correct it, or close the matrix with ] before it."
                ) from None
        rows += [row] if row else []
    width = max(map(len, rows), default=0)
    short = next((number for number, row in enumerate(rows) if len(row) < width), None)
    if short is not None and (name != "gencost" or width * len(rows) > 10**7):
        raise InputError(
            f"{where}: row {short + 1} of {name} has {len(rows[short])} columns, but another has "
            f"{width}. Give every row the same columns."
        )
    return np.array([row + [np.nan] * (width - len(row)) for row in rows]).reshape(len(rows), width)


def _rescale(case: Case, statement: re.Match[str], known: dict[str, Any]) -> None:
    table, targets, source_table, sources, scaling = statement.groups()
    factor = evaluate(f"1{scaling}", known)
    if table != source_table or evaluate(f"0{scaling}", known):  # not a pure factor
        raise ValueError(statement[0])
    names, source_names = re.findall(r"\w+", targets), re.findall(r"\w+", sources)
    to, of = ([int(evaluate(name, known)) - 1 for name in each] for each in (names, source_names))
    if min(to + of) < 0:
        raise ValueError(statement[0])
    with np.errstate(all="ignore"):
        case.fields[table][:, to] = case.fields[table][:, of] * factor
    case.rescaled.append(f"{table} {', '.join(names)} = {', '.join(source_names)} × {factor:.6g}")


def _require_tables(case: Case) -> None:
    for table, least in _LEAST_COLUMNS.items():
        matrix = case.fields.get(table)
        if not isinstance(matrix, np.ndarray) or (table != "branch" and not matrix.size):
            raise InputError(
                f"{case.path}: the {table} matrix is missing or empty. A MATPOWER case needs bus, "
                "gen and branch."
            )
        if matrix.size and matrix.shape[1] < least:
            raise InputError(
                f"{case.path}: {table} has {matrix.shape[1]} columns. Give it at least {least}, "
                "in MATPOWER's order."
            )
    if not isinstance(case.fields.get("baseMVA"), float) or not 0 < case.fields["baseMVA"] < 1e9:
        raise InputError(
            f"{case.path}: baseMVA is missing or not positive. Set it, usually to 100."
        )
