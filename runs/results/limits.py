"""The table of shadow prices: what one more unit of each agent's limits would be worth to it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from reshuffle.agents.figures import figures_of
from reshuffle.agents.lineup import line_up
from reshuffle.agents.matrices.report import ShadowPrice
from reshuffle.agents.trader import Trader
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import SORT_OF, State

COLUMNS = "period", "agent", "limit", "item", "shadow_price"
_WHOLE_HORIZON = "matching_rent"


def custom_limits(prices: Iterable[ShadowPrice]) -> pd.DataFrame:
    """The rows for the limits that users' agents name. One over all periods has no period."""
    table = pd.DataFrame([price.later(1) for price in prices], columns=COLUMNS)
    return table.astype({"period": "Int64", "shadow_price": float})


def limits_table(horizon: Block, state: State, custom: pd.DataFrame | None) -> pd.DataFrame:
    """The built-in limits that the state logs, and then the other ``custom`` rows.

    A user's agent has only those of the built-in limits that are among its ``custom`` rows.
    """
    custom = custom_limits([]) if custom is None else custom
    named, logged = list(zip(custom["agent"], custom["limit"], strict=True)), set()
    labels, cells, known = [], [], set(named)
    listing, roster = Listing(horizon), horizon.roster
    for trader in line_up(None, horizon, {}):
        own, absent = state.layout.logged_by(trader.agent_number), _absent(trader, listing, horizon)
        if roster.is_custom[trader.agent_number]:
            logged |= {(trader.name, name) for name in own}
            absent |= {name for name in own if (trader.name, name) not in known}
        for name in (name for name in trader.limit_words if name in own and name not in absent):
            names = roster.items[SORT_OF[name]].names
            items = (names[row] if names else "" for row in trader.rows(SORT_OF[name]))
            labels += [(trader.name, name, item * (item != trader.name)) for item in items]
            cells += own[name].tolist()
    table = pd.DataFrame(labels, columns=COLUMNS[1:-1]).iloc[
        np.tile(range(len(cells)), len(horizon))
    ]
    periods = np.repeat(np.arange(len(horizon)) + 1, len(cells))
    table = table.assign(
        period=pd.array(periods, "Int64"), shadow_price=state.values[:, cells].ravel()
    )
    monthly = table["agent"].isin(np.array(roster.hyperscalers)[horizon.matching.name == "monthly"])
    once = ((table["limit"] == _WHOLE_HORIZON) & ~monthly).to_numpy()
    table.loc[once, "period"] = pd.NA
    table = table[~once | (periods == 1)]
    others = custom.loc[[pair not in logged for pair in named]]
    parts = [table[list(COLUMNS)], *([others] if len(others) else [])]
    return pd.concat(parts, ignore_index=True)


def _absent(trader: Trader, listing: Listing, horizon: Block) -> set[str]:
    """The limits of its kind that this agent does not have."""
    own = figures_of(trader, trader.seat_in(listing), horizon)
    figures = {name for name, x in own.items() if np.isfinite(x).any()}
    absent = {name for name, figure in trader.optional_limits.items() if figure not in figures}
    return absent | ({_WHOLE_HORIZON} if "every_hour" in figures else set())
