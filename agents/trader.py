"""What all agents share. A kind of participant fills in the methods of ``Trader``."""

from collections.abc import Hashable
from typing import Any, ClassVar

import mesa

from reshuffle.agents.plan import Figures, Limits, Parameters, Plan, Schedule
from reshuffle.agents.seat import BUYS, SELLS, Seat, Trade
from reshuffle.market.arrays import Floats, Indices
from reshuffle.market.errors import InputError
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.rows import BUYER_KINDS


class _Standing:
    """A figure that an agent's market keeps for it. A subclass may reuse the name."""

    def __init__(self, place: int) -> None:
        self._place = place

    def __get__(self, trader: "Trader | None", owner: type) -> Any:
        return self if trader is None else trader.model._standing(trader.cost_account)[self._place]


class Trader(mesa.Agent):
    """An agent that takes prices as given and answers with quantities.

    ``plan`` is the one statement of its economics in a period, and ``link`` ties its periods
    together. Trading, the central programme, costs and shadow prices are all made from them.
    """

    bus: str | int | None = None  # a class that sets this may join a scenario that lacks it
    about: ClassVar[str] = ""  # what it does, in a plain sentence
    limit_words: ClassVar[dict[str, str]] = {}  # each limit that is logged, in plain words
    optional_limits: ClassVar[dict[str, str]] = {}  # the figure that each of these limits needs
    by_contract: ClassVar[tuple[str, ...]] = ()  # figures that add up when contracts are pooled
    declared: frozenset[str] = frozenset()  # the attributes that a user's agent began with
    quantity = _Standing(0)  # the MW that it buys or sells at present, averaged over the periods
    surplus = _Standing(1)  # dollars over all periods, at present; NaN for a fixed load

    def __init__(self, model: mesa.Model | None, listing: Listing, name: str) -> None:
        """An agent without a model can state its problem, but takes no part in trading."""
        if model is not None:
            super().__init__(model)
        self.name, self.roster = name, listing.roster
        self.bus = self.roster.network.buses[self.find_rows(self.roster)]

    def find_rows(self, roster: Roster) -> int:
        """Note where the agent is in the roster's arrays, and return the number of its bus."""
        raise NotImplementedError

    def seat_in(self, listing: Listing) -> Seat:
        raise NotImplementedError

    def figures(self, block: Block) -> Figures:
        """The agent's private data, which reaches ``plan`` as ``own``.

        A single figure that is infinite in some period is left out there.
        """
        raise NotImplementedError

    def running_figures(self, block: Block) -> Figures:
        """The figures that would differ if the agent paid for neither carbon nor building."""
        return {}

    def quote(self, listing: Listing, seat: Seat, prices: Floats, disclosed: Floats) -> Figures:
        """The prices that concern this agent, in $/MWh. They reach ``plan`` as ``price``."""
        return {"contract": listing.contract_prices(prices, seat.trades["power"].markets)}

    def plan(self, own: Parameters, price: Parameters) -> Plan:
        """State one period's problem. ``own.period`` counts from 0; all else is a parameter."""
        raise NotImplementedError

    def link(self, own: Parameters, plan: Schedule) -> Limits:
        """Return any limits that tie periods together.

        ``plan.power``, ``plan.leases`` and ``plan.extras`` have a row for each period, as have the
        arrays in ``own``. ``own.weight`` is the hours that each stands for, and ``own.cycle`` the
        number of periods in a cycle.
        """
        return {}

    def add_rules(self, plan: Plan, own: Parameters, price: Parameters) -> None:
        """Add what the policy asks of every agent of this kind, whoever wrote its plan."""

    def built_in_links(self, own: Parameters, plan: Schedule) -> Limits:
        """Like ``link``, for what the scenario and the policy ask for."""
        return {}

    def linked_periods(self, block: Block) -> int:
        """How many consecutive periods ``built_in_links`` ties together; 0 if it has no limits."""
        return 0

    def rows(self) -> dict[str, Indices | int]:
        """Where the agent's named limits and extras belong in the state's arrays."""
        raise NotImplementedError

    def item_names(self, limit: str, rows: Indices) -> list[str]:
        """What each entry of a limit is about. ``rows`` are its places in the state's array."""
        return [""] * rows.size

    def plan_shape(self, block: Block) -> Hashable:
        """All that the plan depends on besides its parameters. Equal shapes are compiled once."""
        return ()

    @property
    def cost_account(self) -> int | None:
        """The agent's place in the state's arrays of costs."""
        return None

    @property
    def is_custom(self) -> bool:
        """Whether a user gave this agent's class."""
        trades = hasattr(self, "model") and self.cost_account is not None
        return trades and self.name in self.roster.custom

    @property
    def has_own_link(self) -> bool:
        return type(self).link is not Trader.link

    def cannot_leave(self) -> InputError:
        return InputError(
            f"{self.name} cannot leave a market that is trading. Delete its row from "
            "load_scenario(...).to_dict() and start a new Market, or set an attribute that limits "
            "it to 0 MW, such as a producer's capacity, and call change()."
        )


class Buyer(Trader):
    """An agent that buys power. By default it has the figures and the arrays of its kind."""

    kind: ClassVar[str]  # its key in BUYER_KINDS

    def find_rows(self, roster: Roster) -> int:
        self.column = roster.buyers.index(self.name)  # among all buyers
        self.row = self.column - roster.columns[self.kind].start  # among those of its kind
        return roster.buyer_bus[self.column]

    def figures(self, block: Block) -> Figures:
        return {key: table[:, self.row] for key, table in block.figures[self.kind].items()}

    def rows(self) -> dict[str, Indices | int]:
        return dict.fromkeys(BUYER_KINDS[self.kind].logged.split(), self.row)

    def seat_in(self, listing: Listing) -> Seat:
        contracts = listing.contracts_of_buyer(self.column)
        cells = listing.layout.cells("bought", listing.contract_place[contracts])
        power = {"power": Trade(contracts, BUYS, cells, is_power=True)}
        bus = listing.buses[self.roster.buyer_bus[self.column]]
        return Seat(power | self.other_trades(listing), bus)

    def other_trades(self, listing: Listing) -> dict[str, Trade]:
        return {}

    @property
    def cost_account(self) -> int:
        return len(self.roster.generators) + self.column


def power_sales(listing: Listing, row: int) -> Trade:
    """A seller's contracts."""
    contracts = listing.contracts_of_seller(row)
    cells = listing.layout.cells("sold", listing.contract_place[contracts])
    return Trade(contracts, SELLS, cells, is_power=True)


def wheeling_quote(listing: Listing, seat: Seat, sales: Trade, prices: Floats) -> Floats:
    """What a seller pays to deliver on each contract: ω at the buyer, less ω at home."""
    at_home = prices[..., seat.bus, None]
    return listing.wheeling_to_buyer(prices, sales.markets) - at_home
