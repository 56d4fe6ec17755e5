"""The kinds of market, each declared once.

A declaration says what is traded, who trades it with whom, and which arrays of the state hold its
price and its two sides. All else follows from that: its places in the listing and in the state, the
agents' seats, its first stiffness, its clearing residual, its rows in the central programme, its
bills, its table and trajectory, the range of its price, and its chart.

The markets of a kind are the cells of an array, such as sellers × buyers. The methods that take
``cells`` get one array of indices for each axis, and answer for each of those markets.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from reshuffle.market.arrays import Floats, Indices, Mask, grouped
from reshuffle.market.model.period import Period
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.scale import Scale

if TYPE_CHECKING:
    from reshuffle.market.model.state import State

Cells = tuple[Indices, ...]
SEVERAL = -1  # the buyer in a market that several share, such as all who stand at one bus


def at(array: Floats, cells: Cells) -> Floats:
    """An array's entries for some markets. It may have more axes in front, such as periods."""
    index: tuple = ..., *cells
    return array[index]


class Label(NamedTuple):
    """A column of names in a table: all the names, and which of them each market has."""

    names: tuple[str, ...]
    which: Indices


class Kind(ABC):
    name: ClassVar[str]  # of its table, its trajectory and its key in ``stiffness``
    noun: ClassVar[str]  # one of them; a plan finds its price under this name
    symbol: ClassVar[str]
    unit: ClassVar[str] = "$/MWh"
    words: ClassVar[str]  # what one market trades; each {column} stands for a label
    # The arrays of the state that hold its price, what the seller offers and what the buyer asks.
    price: ClassVar[str]
    offered: ClassVar[str]
    asked: ClassVar[str]
    # What its tables call its price, and the quantity offered.
    price_column: ClassVar[str] = "price"
    quantity_column: ClassVar[str] = "mw"

    @abstractmethod
    def shape(self, roster: Roster) -> tuple[int, ...]:
        """The shape of its arrays, which is the same under every policy."""

    def always_open(self, roster: Roster) -> Mask:
        """Which of its markets exist under every policy."""
        return np.ones(self.shape(roster), dtype=bool)

    def is_open(self, period: Period) -> Mask:
        """Which of its markets exist under this policy."""
        return self.always_open(period.roster)

    @abstractmethod
    def parties(self, roster: Roster, cells: Cells) -> tuple[Indices, Indices]:
        """The number of the agent that sells in each market, and of the one that buys."""

    def by_buyer(self, roster: Roster, cells: Cells) -> dict[int, Indices]:
        """For each agent that buys, which of these markets it buys in."""
        return grouped(self.parties(roster, cells)[1])

    @abstractmethod
    def labels(self, roster: Roster, cells: Cells) -> dict[str, Label]:
        """The columns that name each market in a table."""

    @abstractmethod
    def stiffness(self, roster: Roster, scale: Scale, cells: Cells) -> Floats:
        """A first ρ for each period and market: a typical price over a typical volume."""

    def describe(self, roster: Roster, cells: Cells) -> list[str]:
        """What each market trades, such as "Coal's power for Homes"."""
        labels = self.labels(roster, cells).items()
        columns = {column: [names[x] for x in which] for column, (names, which) in labels}
        rows = zip(*columns.values(), strict=True)
        return [self.words.format(**dict(zip(columns, row, strict=True))) for row in rows]

    def units_per_mw(self, period: Period) -> float:
        """How many of the units that the price is quoted for go into one unit of quantity."""
        return 1.0

    def finish(self, period: Period, state: "State") -> None:  # noqa: B027
        """Complete a state whose prices have just been written."""

    def __reduce__(self) -> str:
        return self.name.upper()  # a copy of a market refers to the same declarations


class Contracts(Kind):
    """Power, from one seller to one buyer on the same island."""

    name, noun, symbol = "contracts", "contract", "θ"
    words = "{generator}'s power for {buyer}"
    price, offered, asked = "contract_price", "sold", "bought"

    def shape(self, roster: Roster) -> tuple[int, ...]:
        return roster.may_contract.shape

    def always_open(self, roster: Roster) -> Mask:
        return roster.may_contract

    def parties(self, roster: Roster, cells: Cells) -> tuple[Indices, Indices]:
        return roster.owner("sellers")[cells[0]], roster.owner("buyers")[cells[1]]

    def labels(self, roster: Roster, cells: Cells) -> dict[str, Label]:
        seller, buyer = cells
        return {"generator": Label(roster.sellers, seller), "buyer": Label(roster.buyers, buyer)}

    def stiffness(self, roster: Roster, scale: Scale, cells: Cells) -> Floats:
        seller, buyer = cells
        volume = scale.load * scale.seller_share[:, seller] * scale.buyer_share[:, buyer]
        return scale.price / volume + (scale.premium / scale.buyers)[:, buyer]


class Buses(Kind):
    """Wheeling from the island's hub to each bus, which the grid operator sells to all there."""

    name, noun, symbol = "buses", "bus", "ω"
    words = "wheeling to bus {bus}"
    price, offered, asked = "wheeling_charge", "withdrawal", "net_deliveries"
    price_column, quantity_column = "wheeling", "withdrawal_mw"

    def shape(self, roster: Roster) -> tuple[int, ...]:
        return (len(roster.network.buses),)

    def parties(self, roster: Roster, cells: Cells) -> tuple[Indices, Indices]:
        return np.full(cells[0].size, roster.grid_operator), np.full(cells[0].size, SEVERAL)

    def labels(self, roster: Roster, cells: Cells) -> dict[str, Label]:
        return {"bus": Label(roster.network.buses, cells[0])}

    def stiffness(self, roster: Roster, scale: Scale, cells: Cells) -> Floats:
        return scale.price * cells[0].size / scale.load

    def finish(self, period: Period, state: "State") -> None:
        """Only differences in ω matter, so it is reported against each island's hub."""
        network = period.roster.network
        at_hub = state.wheeling_charge[:, network.hubs]
        state.wheeling_charge[:] -= at_hub[:, network.island]
        state.balance_price[:] -= at_hub


class Leases(Kind):
    """GPUs, from an MDC to a hyperscaler, for one batch of work that the MDC may take."""

    name, noun, symbol, unit = "leases", "lease", "α", "$/GPU-h"
    words = "{mdc}'s GPUs for {batch}"
    price, offered, asked = "lease_price", "leased_out", "leased_in"
    price_column = "price_per_gpu"

    def shape(self, roster: Roster) -> tuple[int, ...]:
        return roster.lease_mdc.shape

    def parties(self, roster: Roster, cells: Cells) -> tuple[Indices, Indices]:
        return roster.owner("leases out")[cells], roster.owner("leases in")[cells]

    def labels(self, roster: Roster, cells: Cells) -> dict[str, Label]:
        return {
            "batch": Label(roster.batches, roster.lease_batch[cells]),
            "mdc": Label(roster.mdcs, roster.lease_mdc[cells]),
            "hyperscaler": Label(roster.hyperscalers, roster.lease_owner[cells]),
        }

    def stiffness(self, roster: Roster, scale: Scale, cells: Cells) -> Floats:
        premium = scale.premium[:, roster.hyperscaler_columns][:, roster.lease_owner[cells]]
        return (scale.price + premium) / scale.mdcs[:, roster.lease_mdc[cells]]

    def units_per_mw(self, period: Period) -> float:
        return period.gpus_per_mw


class Certificates(Kind):
    """Certificates of clean power, from a plant to a hyperscaler whose matching rule counts it."""

    name, noun, symbol = "certificates", "certificate", "κ"
    words = "{generator}'s certificates for {hyperscaler}"
    price, offered, asked = "certificate_price", "certificates_sold", "certificates_bought"

    def shape(self, roster: Roster) -> tuple[int, ...]:
        return len(roster.generators), len(roster.hyperscalers)

    def always_open(self, roster: Roster) -> Mask:
        return np.zeros(self.shape(roster), dtype=bool)

    def is_open(self, period: Period) -> Mask:
        return period.matching.eligible

    def parties(self, roster: Roster, cells: Cells) -> tuple[Indices, Indices]:
        return roster.owner("plants")[cells[0]], roster.owner("hyperscaler")[cells[1]]

    def labels(self, roster: Roster, cells: Cells) -> dict[str, Label]:
        return {
            "generator": Label(roster.generators, cells[0]),
            "hyperscaler": Label(roster.hyperscalers, cells[1]),
        }

    def stiffness(self, roster: Roster, scale: Scale, cells: Cells) -> Floats:
        return scale.price / scale.buyers[:, roster.hyperscaler_columns][:, cells[1]]


class Goods(Kind):
    """Permits and users' own goods, from each good's regulator to each agent that may use it.

    The regulator sells to whoever pays most, so all of a good's markets come to one price. That
    price covers one period, or all of them if the good's supply is for the whole horizon.
    """

    name, noun, symbol, unit = "goods", "good", "π", "$ a unit"
    words = "{good} for {user}"
    price, offered, asked = "good_price", "good_offered", "good_used"

    def shape(self, roster: Roster) -> tuple[int, ...]:
        return len(roster.participants), len(roster.goods)

    def is_open(self, period: Period) -> Mask:
        """A user's agent may use any good. A built-in seller needs permits if it is covered."""
        roster = period.roster
        on_sale = np.isfinite(np.atleast_2d(period.supply)[0])
        users = np.outer(roster.is_custom[: len(roster.participants)], on_sale)
        if period.is_capped:
            covered = np.atleast_2d(period.home_rate + period.import_rate).any(axis=0)
            users[roster.owner("sellers")[covered], 0] = True
        return users

    def parties(self, roster: Roster, cells: Cells) -> tuple[Indices, Indices]:
        return roster.owner("goods")[cells[1]], cells[0]

    def labels(self, roster: Roster, cells: Cells) -> dict[str, Label]:
        user, good = cells
        return {"good": Label(tuple(roster.goods), good), "user": Label(roster.participants, user)}

    def stiffness(self, roster: Roster, scale: Scale, cells: Cells) -> Floats:
        size = np.hstack([scale.sellers[:, roster.plant_rows], scale.buyers])[:, cells[0]]
        return scale.price / size / scale.use_per_mw[cells] ** 2

    def finish(self, period: Period, state: "State") -> None:
        state.good_supply[:] = np.where(np.isfinite(period.supply), period.supply, 0)


class Firms(Kind):
    """The right to make power, from a firm's head office to its plants on one island.

    Its price is the firm's markup. The firm pays that to itself, so it is in nobody's bill.
    """

    name, noun, symbol = "firms", "firm", "m"
    words = "the output of {firm}"
    price, offered, asked = "markup", "firm_output", "owned_output"
    price_column = "markup"

    def shape(self, roster: Roster) -> tuple[int, ...]:
        return (len(roster.firms),)

    def always_open(self, roster: Roster) -> Mask:
        return np.zeros(self.shape(roster), dtype=bool)

    def is_open(self, period: Period) -> Mask:
        return np.full(self.shape(period.roster), period.market_power > 0)

    def parties(self, roster: Roster, cells: Cells) -> tuple[Indices, Indices]:
        return roster.owner("firms")[cells], np.full(cells[0].size, SEVERAL)

    def by_buyer(self, roster: Roster, cells: Cells) -> dict[int, Indices]:
        plants = zip(roster.owned_plants.tolist(), roster.plant_firm, strict=True)
        return {plant: np.flatnonzero(cells[0] == firm) for plant, firm in plants}

    def labels(self, roster: Roster, cells: Cells) -> dict[str, Label]:
        return {"firm": Label(roster.firms, cells[0])}

    def stiffness(self, roster: Roster, scale: Scale, cells: Cells) -> Floats:
        return scale.price / roster.by_firm(scale.sellers)[:, cells[0]]

    def finish(self, period: Period, state: "State") -> None:
        """A firm that takes prices as given lets its plants make whatever they choose."""
        if not period.market_power:
            state.firm_output[:] = state.owned_output


KINDS = Contracts(), Buses(), Leases(), Certificates(), Goods(), Firms()
CONTRACTS, BUSES, LEASES, CERTIFICATES, GOODS, FIRMS = KINDS
