"""The datacenters that a user adds to an imported grid."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from reshuffle.market.errors import InputError
from reshuffle.market.words import quoted

Site = tuple[str, float | None, float | None]  # bus, MW, curtailed MW; None for the default


@dataclass(frozen=True)
class Datacenters:
    hyperscalers: Sequence[Site]
    mdcs: Sequence[Site]

    def require_buses(self, buses: Collection[str], source: str, remedy: str) -> None:
        for flag, sites in ("--hyperscaler", self.hyperscalers), ("--mdc", self.mdcs):
            for bus in (bus for bus, _, _ in sites if bus not in buses):
                raise InputError(
                    f"{source}: {flag} names bus {quoted(bus)}, which is not in service in "
                    f"this case. {remedy}"
                )

    def tables(self, load: float) -> tuple[dict[str, list[dict[str, Any]]], list[str]]:
        """The rows to add to a grid with this many MW of load, and a note on each datacenter.

        By default the work is a tenth of the load, as in the paper, and an MDC a 30th of that.
        """
        if self.mdcs and not self.hyperscalers:
            raise InputError("--mdc: an MDC needs somebody to lease to. Add --hyperscaler BUS.")
        tables: dict[str, list[dict[str, Any]]] = {"hyperscalers": [], "batches": [], "mdcs": []}
        work, notes = load / 10, []
        for number, (bus, mw, _) in enumerate(self.hyperscalers, 1):
            name = f"Hyperscaler{number if len(self.hyperscalers) > 1 else ''}"
            mw = float(f"{work / len(self.hyperscalers):.3g}") if mw is None else mw
            tables["hyperscalers"].append({"name": name, "bus": bus})
            tables["batches"].append({"name": f"work{number}", "load": mw, "hyperscaler": name})
            notes.append(f"Added {name} at bus {bus}, with {mw:g} MW of work.")
        for number, (bus, mw, free) in enumerate(self.mdcs, 1):
            name = f"MDC{number}"
            mw = float(f"{work / 30:.3g}") if mw is None else mw
            free = mw / 2 if free is None else free
            tables["mdcs"].append({"name": name, "bus": bus, "capacity": mw, "curtailed": free})
            notes.append(
                f"Added {name} at bus {bus}: {mw:g} MW, with {free:g} MW of curtailed supply."
            )
        return {table: rows for table, rows in tables.items() if rows}, notes
