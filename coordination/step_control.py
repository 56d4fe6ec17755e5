"""Steering one period's scheme to equilibrium: acceleration, retuning and remedies for a stall.

Only Gauss-Seidel and exchange ADMM are steered. Tâtonnement is stopped when it stalls, and a
user's own scheme is left to run.
"""

from reshuffle.coordination.anderson import Anderson
from reshuffle.coordination.floor import Floor
from reshuffle.coordination.schemes import Simultaneous, Tatonnement
from reshuffle.coordination.schemes.scheme import FixedPointScheme
from reshuffle.coordination.settings import Settings
from reshuffle.coordination.stall import StallWatch
from reshuffle.coordination.stiffness import Tuner, first_guess
from reshuffle.market.arrays import Floats
from reshuffle.market.model.listing import Listing
from reshuffle.market.model.period import Period

_PATIENCE = 200  # rounds; it is tripled after the first remedy

Event = tuple[str, str]  # its kind, and a sentence


class StepControl:
    def __init__(self, floor: Floor, listing: Listing, period: Period, settings: Settings) -> None:
        self._floor, self._listing, self._period = floor, listing, period
        self._accelerate, self._scheme = settings.accelerate, settings.scheme()
        floor.stiffen(first_guess(period, listing, settings.stiffness))
        # A stiffness that the user chose is kept until it stalls.
        self._tuner = None if settings.stiffness else Tuner(floor, listing)
        self._watch, self._stalls = StallWatch(_PATIENCE, listing), 0
        self._anderson: Anderson | None = None
        self._start: Floats | None = None  # the point from which the last round set out

    def round(self) -> None:
        floor, scheme = self._floor, self._scheme
        if self._accelerate and isinstance(scheme, FixedPointScheme):
            point = scheme.point(floor)
            if self._start is not None:
                self._anderson = self._anderson or Anderson(point.size)
                point = self._anderson.next_point(self._start, point)
                scheme.move_to(floor, point)
            self._start = point
        floor.recount()
        scheme.round(floor)

    def review(self, residual: float) -> Event | None:
        """Look at a round that did not clear the market, and act if there is cause."""
        stalled = self._watch.stalled(residual, self._floor.excess_demand)
        if not isinstance(self._scheme, FixedPointScheme):
            give_up = stalled and isinstance(self._scheme, Tatonnement)
            return ("stopped", self._watch.diagnosis()) if give_up else None
        if stalled and self._stalls < 2:
            return self._remedy()
        if self._tuner and self._tuner.after_round():
            self.forget()
            return "retuned", "The stiffness was rebalanced."
        return None

    def forget(self) -> None:
        """Drop the acceleration's memory of past rounds."""
        self._anderson = self._start = None

    def _remedy(self) -> Event:
        stall = f"The residual had not fallen for {self._watch.patience} rounds, so"
        self._floor.stiffen(first_guess(self._period, self._listing, {}))
        self._tuner = Tuner(self._floor, self._listing)
        self._watch, self._stalls = StallWatch(3 * _PATIENCE, self._listing), self._stalls + 1
        self.forget()
        if self._stalls == 1 or isinstance(self._scheme, Simultaneous):
            return "rescaled", f"{stall} the stiffness was set afresh from the market's scale."
        self._scheme = Simultaneous()
        return "fallback", f"{stall} the simultaneous scheme took over."
