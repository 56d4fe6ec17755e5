"""How a run converged: its residuals and its prices, round by round."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.ticker import LogLocator, NullLocator

from reshuffle.market.accounts.tables import TRACE_MW
from reshuffle.market.arrays import Floats
from reshuffle.market.conditions.residuals import FAMILIES
from reshuffle.market.errors import InputError
from reshuffle.market.kinds import BUSES, CONTRACTS, FIRMS, GOODS, KINDS, LEASES
from reshuffle.market.words import counted
from reshuffle.runs.figures import style
from reshuffle.runs.figures.stages import mark_stages, stage_key
from reshuffle.runs.figures.style import Picture, styled
from reshuffle.runs.results.result import Result
from reshuffle.runs.results.trajectory import Trajectory

_MOST_LINES = 120


@styled
def residuals(result: Result | Mapping[Any, Result]) -> Picture:
    """Each residual block by round, in one panel for each family of conditions.

    Given a dict of results by label, it draws the largest residual of each, to compare them.
    """
    if isinstance(result, Mapping):
        return _race(result)
    _trajectory(result)
    history, tolerance = result.history, result.settings["tolerance"]
    # Conditions that are always met would only be clutter.
    unmet = [block for block in result.residuals if history[block].max() > tolerance / 100]
    families = {
        title: blocks
        for family, title in FAMILIES.items()
        if (blocks := [block for block in unmet if block.startswith(family)])
    }
    rows = max(-(-len(families) // 3), 1)
    title = (
        f"{style.subject(result)}: residuals by block, against a tolerance of {tolerance:g}"
        " (dashed)"
    )
    picture = style.titled(title, result, size=(13, 1.2 + 2.6 * rows))
    panels = picture.subplots(rows, 3, sharey=True, squeeze=False).ravel()
    for axes, (title, blocks) in zip(panels, families.items(), strict=False):
        for block in blocks:
            label = block.partition("_")[2].replace("_", " ") or block
            axes.plot(history["round"], history[block].clip(1e-30), linewidth=1.6, label=label)
        axes.axhline(tolerance, color=style.INK, linestyle="--", linewidth=1)
        axes.set(
            title=title,
            yscale="log",
            ylim=(tolerance / 100, 300 * max(history["residual"].max(), tolerance)),
        )
        axes.yaxis.set(major_locator=LogLocator(numticks=5), minor_locator=NullLocator())
        mark_stages(axes, result)
        if blocks != ["disclosure"]:
            axes.legend(
                loc="upper right",
                ncols=2,
                fontsize=10,
                handlelength=1,
                columnspacing=0.8,
                borderpad=0,
            )
    for axes in panels[len(families) :]:
        axes.set_visible(False)
    picture.supxlabel("Round", size=13)
    picture.supylabel("Largest residual (MW or $/MWh)", size=13)
    return picture


def _race(results: Mapping[Any, Result]) -> Picture:
    if not results or not all(isinstance(each, Result) for each in results.values()):
        raise InputError('Give a result, or a dict of results by label, such as {"plain": result}.')
    subjects = {style.subject(each) for each in results.values()}
    title = f"{min(subjects)}: the largest" if len(subjects) == 1 else "The largest"
    picture = style.titled(
        f"{title} residual by round, against the tolerance (dashed)",
        size=(11, 6 + 0.3 * -(-len(results) // 2)),
    )
    axes = picture.subplots()
    tolerances = {each.settings.get("tolerance", 1.0) for each in results.values()}
    for number, (label, each) in enumerate(results.items()):
        _trajectory(each)
        turn, shade = divmod(number, len(style.PALETTE))
        ending = "cleared in" if each.converged else "NOT CONVERGED after"
        axes.plot(
            each.history["round"],
            each.history["residual"].clip(min(tolerances) / 100),
            ("-", "-.", ":")[turn % 3] + ("o" if each.converged else "X"),
            color=style.PALETTE[shade],
            markevery=[-1],
            markersize=9,
            label=f"{style.plain(str(label))}: {ending} {counted(each.rounds, 'round')}",
        )
    for tolerance in tolerances:
        axes.axhline(tolerance, color=style.INK, linestyle="--", linewidth=1)
    axes.set(xlabel="Round", ylabel="Largest residual (MW or $/MWh)", yscale="log")
    rounds = [each.rounds for each in results.values()]
    if max(rounds) > 20 * min(rounds):  # or the quick ones would be squeezed against the axis
        axes.set_xscale("log")
        style.thousands(axes.xaxis)
    else:
        axes.locator_params(axis="x", integer=True)
    picture.legend(loc="outside lower center", ncols=2)
    return picture


@styled
def prices(result: Result, period: int | str = 1) -> Picture:
    """Each kind of price by round: θ on the largest contracts, ω, α with ε, and any others."""
    trajectory, at = _trajectory(result), style.period_index(result, period)
    roster, rates = result._setup.roster, result._setup.periods[at].emission_rate
    rounds = np.array(trajectory.rounds)
    ends = np.isin(rounds, np.cumsum([stage.rounds for stage in result.stages]))
    others = list(_other_prices(result, at))
    count = 2 + 2 * bool(roster.mdcs) + len(others)
    rows = -(-count // 2)
    title = f"{style.subject(result, at + 1)}: prices by round"
    picture = style.titled(title, result, size=(13, 2 + 3 * rows))
    body = style.subtitled(picture, stage_key(result))
    grid = body.add_gridspec(rows, 2)
    panels = [body.add_subplot(grid[number]) for number in range(count)]

    sold = trajectory.array("sold")[ends, at]
    volume = np.where(roster.may_contract, sold.max(axis=0), -1)
    largest = volume.argsort(axis=None)[::-1][: min(_MOST_LINES, roster.may_contract.sum())]
    seller, buyer = np.unravel_index(largest, volume.shape)
    carbon = ScalarMappable(Normalize(0, max(rates.max(), 1)), style.CLEAN_TO_DIRTY)
    theta = trajectory.array("contract_price")[:, at, seller, buyer]
    # A contract that ends a stage unused could have any of a wide range of prices.
    stage = np.searchsorted(rounds[ends], rounds)
    theta = np.where(sold[:, seller, buyer][stage] > TRACE_MW, theta, np.nan)
    _bundle(panels[0], rounds, theta, ends, carbon.to_rgba(rates[seller]))
    panels[0].set(title="θ: the largest contracts in use", ylabel="Price ($/MWh)")
    body.colorbar(carbon, ax=panels[0], label="Seller's kg/MWh", pad=0.01)
    _bundle(panels[1], rounds, trajectory.array("wheeling_charge")[:, at], ends, style.BLUE)
    hub = style.plain(roster.network.buses[0], 12)
    panels[1].set(title=f"ω: each bus, against bus {hub}", ylabel="Wheeling ($/MWh)")
    if roster.mdcs:
        colours = np.resize(style.PALETTE, len(roster.mdcs))
        _bundle(
            panels[2],
            rounds,
            trajectory.array("lease_price")[:, at],
            ends,
            colours[roster.lease_mdc],
            least=0.001,
        )
        panels[2].set(title="α: each lease, coloured by MDC", ylabel="Lease price ($/GPU-h)")
        _bundle(panels[3], rounds, trajectory.array("disclosed")[:, at], ends, colours)
        panels[3].set(title="ε: each MDC", ylabel="Rate (kg/MWh leased)")
        if len(roster.mdcs) <= len(style.PALETTE):
            keys = [panels[3].plot([], color=colour)[0] for colour in colours]
            picture.legend(
                keys,
                [style.plain(name, 16) for name in roster.mdcs],
                loc="outside lower center",
                ncols=7,
            )
    for axes, (title, label, series, names) in zip(panels[::-1], others[::-1], strict=False):
        named = 1 < len(names) <= len(style.PALETTE)
        _bundle(
            axes, rounds, series[:, :_MOST_LINES], ends, style.PALETTE if named else style.GREEN
        )
        axes.set(title=title, ylabel=label)
        if named:
            for name, colour in zip(names, style.PALETTE, strict=False):
                axes.plot([], [], color=colour, label=style.plain(name, 20))
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=10)
    for axes in panels:
        mark_stages(axes, result, labels=True)
        axes.set_xlabel("Round")
    return picture


class _Panel(NamedTuple):
    title: str
    label: str
    series: Floats  # a row for each round
    names: Sequence[str] = ()  # of its lines, where they have plain ones


def _other_prices(result: Result, period: int) -> Iterator[_Panel]:
    """A panel for each good, for each further kind of market, and for the published rates."""
    trajectory, roster = _trajectory(result), result._setup.roster
    horizons = [result.at_stage(n)._setup.horizon for n in range(len(result.stages))]
    for kind in (kind for kind in KINDS if kind not in (CONTRACTS, BUSES, LEASES)):
        was_open = np.any([kind.is_open(horizon) for horizon in horizons], axis=0)
        if not was_open.any():
            continue
        prices = trajectory.array(kind.price)[:, period]
        if kind is not GOODS:
            title = f"{kind.symbol}: the {kind.price_column} of each {kind.noun}"
            yield _Panel(
                title, kind.unit, prices[:, was_open], roster.firms if kind is FIRMS else ()
            )
            continue
        for number, (name, good) in enumerate(roster.goods.items()):
            if (users := was_open[:, number]).any():
                label = style.plain(f"Price ($/{good.unit or 'unit'})")
                yield _Panel(f"{kind.symbol}: {style.plain(name)}", label, prices[:, users, number])
    if any(horizon.follows_average for horizon in horizons):
        rates = trajectory.array("published_rate")[:, period]
        hubs = roster.items["islands"].names
        yield _Panel("The published average rate", "kg/MWh", rates, hubs)


def _bundle(
    axes: Axes,
    rounds: Floats,
    series: Floats,
    settled: np.ndarray,
    colours: object,
    least: float = 1.0,
) -> None:
    """Many lines, on a scale that shows where they settle and lets the wildest swings run off.

    The scale spans at least ``least``, so that rounding noise does not pass for movement.
    """
    if not np.isfinite(series).any():
        return
    lines = np.stack(np.broadcast_arrays(rounds, series.T), axis=-1)
    few = series.shape[1] <= 12
    axes.add_collection(
        LineCollection(
            list(lines), colors=colours, linewidths=2 if few else 1, alpha=1 if few else 0.7
        )  # type: ignore[arg-type]
    )
    shown = np.r_[np.nanpercentile(series, [2, 98]), series[settled].ravel(), 0]
    shown = shown[np.isfinite(shown)]
    span = max(np.ptp(shown), least)
    axes.set_ylim(shown.min() - 0.06 * span, shown.min() + 1.18 * span)


def _trajectory(result: Result) -> Trajectory:
    if result.trajectory is None or not result.rounds:
        raise InputError("This result has no rounds to draw. Use one in which the agents traded.")
    return result.trajectory
