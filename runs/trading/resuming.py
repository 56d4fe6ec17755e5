"""Trading on from a result, which may have been saved and loaded."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from reshuffle.coordination.schemes import SCHEMES
from reshuffle.coordination.settings import Settings, scheme_named
from reshuffle.market.errors import InputError
from reshuffle.market.model.goods import Good
from reshuffle.market.model.roster import Roster
from reshuffle.market.model.state import Layout, State
from reshuffle.market.words import listing
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.results.result import Result


def settings_from(given: Mapping[str, Any], earlier: Result | None) -> Settings:
    """The given settings. One that is None is as in the earlier run, or else at its default."""
    saved = dict(earlier.settings if earlier else {})
    saved.pop("seed", None)  # its random prices are long gone
    if saved.get("scheme") not in SCHEMES:  # it was solved centrally, or by a user's class
        saved.pop("scheme", None)
    chosen = {key: saved[key] for key in given if key in saved}
    chosen |= {key: value for key, value in given.items() if value is not None}
    if "scheme" in chosen:
        chosen["scheme"] = scheme_named(chosen["scheme"])
    return Settings(**chosen)


def last_setup(
    earlier: Result, custom: Collection[str], goods: Mapping[str, Good], goes_on: bool
) -> Setup:
    """A run folder holds no code, so the classes of a user's agents must be given again.

    If the last stage ``goes_on``, it does so under today's rules, whichever release began it.
    """
    if missing := [name for name in earlier.settings.get("agents", ()) if name not in custom]:
        raise InputError(
            f"This run had your own classes for {listing(missing)}. Pass them again in agents."
        )
    old = earlier._setup
    if new := [name for name in custom if name not in old.roster.agents]:
        raise InputError(
            f"agents: {listing(new)} cannot join a run that has begun. Start a new Market from "
            "result.scenario."
        )
    if goods and goods != old.roster.own_goods:
        raise InputError(
            "goods: a run that has begun keeps the goods that it had. Leave them out, or start a "
            "new Market from result.scenario."
        )
    roster = Roster(old.scenario, custom, old.roster.network, old.roster.own_goods)
    horizon = old.horizon.changed(roster=roster)
    return Setup(
        old.scenario, horizon.changed(earlier_rules=False) if goes_on else horizon, old.notes
    )


def starting_state(setup: Setup, earlier: Result | None) -> State:
    """Where the earlier run ended. Without one, every price and quantity is zero."""
    layout = Layout(setup.roster)
    if earlier:
        return State(layout, earlier._state.values.copy())
    return State(layout, np.zeros((len(setup.horizon), layout.size)))
