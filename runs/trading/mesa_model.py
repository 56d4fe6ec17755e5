"""A Mesa model that can still step after a step has failed, and that no trader can leave."""

from collections.abc import Sequence

import mesa

from reshuffle.agents.trader import Trader
from reshuffle.runs.processes.interrupts import uninterrupted


class SturdyModel(mesa.Model):
    """From Mesa 3.5, each step books the next one as it ends. One that raised would book none."""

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

    def _wrapped_step(self) -> None:
        with uninterrupted():
            super()._wrapped_step()

    def _do_step(self) -> None:
        try:
            super()._do_step()
        except BaseException:
            self._default_schedule._schedule_next(self.time + 1)
            raise
