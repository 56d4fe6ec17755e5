"""A race of the three schemes on one market, each with steps from very short to very long.

Every *heat* trades from zero prices, with its step held at a multiple of the coordinator's first
guess. One scheme's heats run side by side as copies of one period, which is several times as quick
as running them one after another. The work is counted and not timed, so the race is repeatable.
"""

from contextlib import suppress

import numpy as np
from threadpoolctl import threadpool_limits

from reshuffle.agents.lineup import line_up
from reshuffle.agents.matrices.statement import span_of
from reshuffle.agents.solvers.pool import pools_of
from reshuffle.agents.trader import Trader
from reshuffle.coordination.coordinator import Coordinator
from reshuffle.coordination.schemes import SCHEMES, Tatonnement
from reshuffle.coordination.session import Session
from reshuffle.coordination.settings import Settings
from reshuffle.market.arrays import Floats, total_by
from reshuffle.market.errors import ReshuffleError
from reshuffle.market.kinds import CONTRACTS
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Block
from reshuffle.market.model.state import State
from reshuffle.runs.results.result import Result
from reshuffle.web.payload import Json, packed

FACTORS = 0.03, 0.1, 0.3, 1, 3, 10, 30
MOST_ROUNDS, _FEWEST_ROUNDS = 200, 15
_WORK = 700  # for each scheme, in units of about a millisecond
_LARGEST = 2_000  # markets


def race(result: Result, period: int = 1) -> Json:
    """The heats of each scheme by factor, or else the ``lack`` that rules out a race."""
    horizon = result._setup.horizon
    if horizon.roster.custom:
        return {"lack": "A run does not keep your own agents' code, so it cannot be raced here."}
    if result.trajectory is None:
        return {"lack": "This equilibrium was worked out centrally, so there is no race."}
    if Listing(horizon, pools_of(horizon)).size > _LARGEST:
        return {"lack": "This market is too large to race here."}
    traders = line_up(None, horizon, {})
    if max(span_of(trader, horizon) for trader in traders) > 1:
        return {"lack": "This market's periods are linked, which makes it too large to race here."}

    # The price to draw is that of the largest contract.
    volume = np.where(horizon.roster.may_contract, result._state.sold[period - 1], -1)
    seller, buyer = map(int, np.unravel_index(volume.argmax(), volume.shape))
    accelerate, tolerance = result.settings["accelerate"], result.settings["tolerance"]
    heats = {}
    for name, scheme in SCHEMES.items():
        settings = Settings(scheme, tolerance, accelerate, remedies=False)
        factors, rounds = _affordable(horizon, scheme is Tatonnement)
        block = horizon.only(np.full(len(factors), period - 1))
        found = {}
        with threadpool_limits(1), suppress(ReshuffleError):
            found = _heats(traders, block, settings, factors, rounds, (seller, buyer))
        heats[name] = [found.get(factor) for factor in FACTORS]
    (watched,) = CONTRACTS.describe(horizon.roster, (np.array([seller]), np.array([buyer])))
    return {"factors": FACTORS, "heats": heats, "accelerate": accelerate, "watched": watched}


def _affordable(horizon: Block, is_undamped: bool) -> tuple[tuple[float, ...], int]:
    """The steps to try, and for how many rounds. An undamped answer is far slower to work out."""
    markets = Listing(horizon, () if is_undamped else pools_of(horizon)).size
    fixed, each = (4, markets / 15) if is_undamped else (1.5, 0.1 + markets / 1000)
    for factors in FACTORS, FACTORS[::3], FACTORS[3:4]:
        if (rounds := int(_WORK / (fixed + each * len(factors)))) >= _FEWEST_ROUNDS:
            return factors, min(rounds, MOST_ROUNDS)
    return (), 0


def _heats(
    traders: list[Trader],
    block: Block,
    settings: Settings,
    factors: tuple[float, ...],
    most_rounds: int,
    watched: tuple[int, int],
) -> dict[float, Json]:
    if not factors:
        return {}
    layout = Listing(block).layout
    start = State(layout, np.zeros((len(block), layout.size)))
    (session,) = Coordinator(traders, {}, block, settings, start).sessions
    exchange, listing, (seller, buyer) = session.exchange, session.listing, watched
    exchange.stiffen(exchange.stiffness * np.repeat(factors, listing.size))
    contract = listing.contracts[
        (listing.seller == seller) & (listing.buyer == listing.listed_as[buyer])
    ]
    delivered = np.r_[contract, listing.buses[block.roster.buyer_bus[buyer]]]
    rounds, prices = np.zeros(len(block), dtype=int), [np.zeros(len(block))]
    answers: list[Floats] = []
    while session.open_parts and rounds.max() < most_rounds:
        racing = list(session.open_parts)
        try:
            _trade_a_round(session, settings.tolerance)
        except ReshuffleError:  # at prices that swing wildly, an agent's solver may give up
            if not answers:
                raise
            break  # the heats that have finished keep their results
        rounds[racing] += 1
        prices.append(session.update[2][:, delivered].sum(axis=1))
        answers.append(exchange.positions.copy())
    swings = _swings(np.array(answers), exchange.slot_market // listing.size, len(block))
    return {
        factor: {
            "rounds": rounds[n],
            "end": "cleared" if session.cleared[n] else "swings" if swings[n] else "creeps",
            "prices": packed(np.array(prices)[: rounds[n] + 1, n]),
        }
        for n, factor in enumerate(factors)
    }


def _trade_a_round(session: Session, tolerance: float) -> None:
    """Judging takes longer than trading, so a heat is judged only if its gaps allow it to clear."""
    block, parts = session.block, session.open_parts
    session.begin_round(parts)
    may_clear = np.abs(session.update[1]).max(axis=1) < tolerance * (len(block.roster.buyers) + 1)
    is_revised = block.ex_ante or block.follows_average  # each round needs the last one judged
    judged = [part for part in parts if may_clear[part] or is_revised]
    # Some conditions take a mean over all of a block's periods, which would mix the heats.
    builds = block.roster.new_plants.size or block.roster.new_batteries.size
    is_mixed = builds or block.is_capped or block.matching.share.any()
    for group in [[part] for part in judged] if is_mixed or not judged else [judged]:
        session._judge(group)


def _swings(answers: Floats, heat: np.ndarray, count: int) -> np.ndarray:
    """By heat, whether the later answers went to and fro rather than one way."""
    later = answers[len(answers) // 2 :]
    travelled = total_by(heat, np.abs(np.diff(later, axis=0)).sum(axis=0), count)
    return total_by(heat, np.abs(later[-1] - later[0]), count) < travelled / 4
