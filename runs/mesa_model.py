"""A Mesa model that can still step after a step has failed, and that no trader can leave."""

from collections.abc import Sequence

import mesa

from reshuffle.agents.trader import Trader
from reshuffle.runs.interrupts import uninterrupted


class SturdyModel(mesa.Model):
    """From Mesa 3.5, each step books the next one as it ends. One that raised would book none."""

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

    def _wrapped_step(self) -> None:
        with uninterrupted():
            super()._wrapped_step()

    def _do_step(self) -> None:
        try:
            super()._do_step()
        except BaseException:
            self._default_schedule._schedule_next(self.time + 1)
            raise
