"""The fields of a case beyond its buses, branches, generators and costs."""

import numpy as np

from reshuffle.market.errors import InputError
from reshuffle.market.matpower.case import COLUMNS
from reshuffle.market.matpower.draft import Draft
from reshuffle.market.words import listing

# Fields that would change the dispatch: what each is, and its status column if it has one.
_UNSUPPORTED: dict[str, tuple[str, int | None]] = {
    "dcline": ("DC lines", 2),
    "storage": ("storage", 16),
    "switch": ("switches", 6),
    **dict.fromkeys(["branchdc", "dcbranch", "convdc", "dcconv"], ("DC grids", None)),
    "A": ("custom constraints", None),
    "N": ("custom costs", None),
    "if": ("interface limits", None),
    "softlims": ("soft limits", None),
    "reserves": ("reserve requirements", None),
    "userfcn": ("callback functions", None),
    **dict.fromkeys(
        ["bus3p", "buslink", "line3p", "xfmr3p", "load3p", "gen3p", "shunt3p"],
        ("a three-phase table", None),
    ),
}
_READ = {*COLUMNS, "baseMVA", "version", "genfuel"}
_HARMLESS = {"areas", "bus_name", "gen_name", "branch_name", "gentype"}
_HARMLESS |= {"order", "et", "success", "iterations", "f", "x", "mu", "raw"}  # of a solved case


def leave_out_extras(draft: Draft, ignore: bool) -> None:
    unsupported = []
    for name, value in draft.case.fields.items():
        what, status = _UNSUPPORTED.get(name, ("", None))
        if isinstance(value, np.ndarray):
            has_status = status is not None and value.shape[1] > status
            what = what if (value[:, status].any() if has_status else value.size) else ""
        if what:
            unsupported.append(f"{what} ({name})")
        elif name in _HARMLESS or name in _UNSUPPORTED:
            draft.note("Left out fields that do not affect a DC dispatch", name)
        elif name not in _READ:
            draft.note("Left out unknown fields, which may matter to the case's own tools", name)
    if unsupported and not ignore:
        raise InputError(
            f"{draft.case.path}: the case has {listing(unsupported, most=12)}, which this market "
            "does not model. Add --ignore-unsupported to import the rest; the dispatch will then "
            "differ from MATPOWER's."
        )
    for what in unsupported:
        draft.note("Left out as asked, although the dispatch depends on them", what)
