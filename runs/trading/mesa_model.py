"""A Mesa model that can still step after a step has failed, and that no trader can leave."""

from collections.abc import Callable, Sequence

import mesa

from reshuffle.agents.trader import Trader
from reshuffle.runs.processes.interrupts import uninterrupted


class SturdyModel(mesa.Model):
    """Behaves alike on every version of Mesa. A subclass counts its ``rounds``."""

    _agents_joined = 0

    def register_agent(self, agent: mesa.Agent) -> None:
        """Number the agents here, as Mesa does from 3.4.2.

        Older versions count in a global table, which keeps every model alive and starts again at 1
        for a copy of a model.
        """
        super().register_agent(agent)
        self._agents_joined += 1
        agent.unique_id = self._agents_joined
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        if isinstance(agent, Trader):
            raise agent.cannot_leave()
        super().deregister_agent(agent)

    def _require_present(self, traders: Sequence[Trader]) -> None:
        """A trader that was taken out of ``agents`` is put back, and the user is told why."""
        absent = [trader for trader in traders if trader not in self.agents]
        for trader in absent:
            self.agents.add(trader)
        if absent:
            raise absent[0].cannot_leave()

    def _set_clock(self) -> None:
        """Set Mesa's counts to the rounds traded, since it labels collected data with them."""
        self.steps = self.rounds
        if hasattr(self, "time"):  # from Mesa 3.4
            self.time = float(self.rounds)
        # From Mesa 3.5, each step books the next one as it ends. One that raised has booked none.
        if schedule := getattr(self, "_default_schedule", None):
            schedule._current_event.cancel()
            schedule._schedule_next(self.time + 1)

    def _try_step(self, step: Callable[[], None]) -> None:
        try:
            step()
        except BaseException:
            self._set_clock()
            raise

    def _wrapped_step(self) -> None:
        with uninterrupted():
            self._try_step(super()._wrapped_step)

    def _do_step(self) -> None:
        """From Mesa 3.5, ``run_for`` and ``run_until`` come here directly."""
        self._try_step(super()._do_step)
