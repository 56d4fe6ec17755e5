"""Each rung's equilibrium, set against that of the market with no rule."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import nan
from typing import Any

import pandas as pd

from reshuffle.market.schema.policy import policy_label
from reshuffle.runs.studies.job import Row
from reshuffle.runs.studies.rules.amount import UNKNOWN, Amount
from reshuffle.runs.studies.rules.measure import PARTIES
from reshuffle.runs.studies.rules.rungs import Rung

# Trading stops at a tolerance, so two runs of one market differ a little. Less is no difference.
_NOISE_PRICE, _NOISE_MW = 0.003, 0.1


@dataclass(frozen=True)
class Finding:
    """Tonnes and dollars are over all periods. A change is against the rung with no rule."""

    rung: Rung
    status: str
    reason: str = ""
    rounds: int = 0
    claimed_t: Amount = UNKNOWN
    claim_change_t: Amount = UNKNOWN
    system_t: Amount = UNKNOWN
    change_t: Amount = UNKNOWN
    caused_t: Amount = UNKNOWN
    built_mw: dict[str, Amount] = field(default_factory=dict)  # in all
    added_mw: dict[str, Amount] = field(default_factory=dict)  # the change
    paid: dict[str, Amount] = field(default_factory=dict)  # by party; negative for a gain
    cost: float = nan  # what all parties paid together, so that transfers cancel
    purchases_mwh: float = nan
    leased_mwh: float = nan

    @property
    def saves(self) -> bool:
        """Whether every equilibrium emits less than every one without the rule."""
        return self.change_t.high < 0

    @property
    def cost_per_tonne(self) -> float:
        return self.cost / -self.change_t.finding if self.saves else nan

    @property
    def datacenter_cost_per_tonne(self) -> float:
        return self.paid["datacenters"].finding / -self.change_t.finding if self.saves else nan

    @property
    def failure(self) -> str:
        """In a few words, why the rung has no figures. Empty if it has."""
        if self.status != "infeasible":
            return "" if self.status == "converged" else "did not converge"
        largest = re.search(r"largest clean_share that can be met is ([\d.]*\d)", self.reason)
        if not largest or not float(largest[1]):
            return "cannot be met"
        return f"cannot be met: {100 * float(largest[1]):g}% at most"


def findings(ladder: Sequence[Rung], rows: Sequence[Row]) -> list[Finding]:
    return [_finding(rung, row, rows[0]) for rung, row in zip(ladder, rows, strict=True)]


def _finding(rung: Rung, row: Row, base: Row) -> Finding:
    head = rung, row["status"], row["reason"], row.get("rounds", 0)
    if row["status"] != "converged":
        return Finding(*head)

    def change(*path: str) -> Amount:
        if row is base:
            return Amount.exactly(0.0)
        return _at(row, path).minus(_at(base, path)) if "system_t" in base else UNKNOWN

    tonnes = row["noise_t"] + base.get("noise_t", 0)
    mwh = dict.fromkeys(PARTIES, float(row["traded_mwh"]))
    mwh["datacenters"] = row["purchases_mwh"] + row["leased_mwh"] + 0.01 * row["traded_mwh"]
    losses = {party: Amount.exactly(0).minus(change("surplus", party)) for party in PARTIES}
    paid = {party: loss.denoised(_NOISE_PRICE * mwh[party]) for party, loss in losses.items()}
    unchanged = not any(any(amount) for amount in paid.values())
    without = Amount(*(base | row).get("without_datacenters_t", UNKNOWN))
    return Finding(
        *head,
        claimed_t=Amount(*row["claimed_t"]).denoised(tonnes),
        claim_change_t=change("claimed_t").denoised(tonnes),
        system_t=Amount(*row["system_t"]).denoised(tonnes),
        caused_t=Amount(*row["with_datacenters_t"]).minus(without).denoised(tonnes),
        change_t=change("system_t").denoised(tonnes),
        built_mw={x: _at(row, ["built_mw", x]).denoised(_NOISE_MW) for x in row["built_mw"]},
        added_mw={x: change("built_mw", x).denoised(_NOISE_MW) for x in row["built_mw"]},
        paid=paid,
        cost=0.0 if unchanged else sum(loss.value for loss in losses.values()),
        purchases_mwh=row["purchases_mwh"],
        leased_mwh=row["leased_mwh"],
    )


def _at(row: Row, path: Sequence[str]) -> Amount:
    found: Any = row
    for key in path:
        found = found[key]
    return Amount(*found)


def rules_table(found: Sequence[Finding]) -> pd.DataFrame:
    """A row for each rung. A figure that is not determined is blank between its bounds."""
    rows = []
    for each in found:
        policy = each.rung.policy
        row = {"rule": each.rung.name, **policy, "status": each.status, "rounds": each.rounds}
        if not isinstance(policy["carbon_price"], float):
            row["carbon_price"] = policy_label({"carbon_price": policy["carbon_price"]})
        for name in ("claimed", "system", "change", "caused"):
            row |= _columns(name, "_t", getattr(each, f"{name}_t"))
        for name in ("cost", "cost_per_tonne", "datacenter_cost_per_tonne"):
            row[name] = getattr(each, name)
        for party in PARTIES:
            row |= _columns(f"{party}_paid", "", each.paid.get(party, UNKNOWN))
        mwh = {"purchases_mwh": each.purchases_mwh, "leased_mwh": each.leased_mwh}
        rows.append(row | mwh | {"reason": each.reason})
    return pd.DataFrame(rows)


def built_table(found: Sequence[Finding]) -> pd.DataFrame:
    """A row for each rung and each plant or battery that may be built."""
    rows = [
        {"rule": each.rung.name, "name": name}
        | _columns("built", "_mw", size)
        | _columns("added", "_mw", each.added_mw[name])
        for each in found
        for name, size in each.built_mw.items()
    ]
    return pd.DataFrame(rows, columns=None if rows else ["rule", "name", "built_mw", "added_mw"])


def _columns(name: str, unit: str, amount: Amount) -> dict[str, float]:
    figures = {"": amount.finding, "_low": amount.low, "_high": amount.high}
    return {f"{name}{end}{unit}": value for end, value in figures.items()}
