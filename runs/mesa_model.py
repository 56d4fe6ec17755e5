"""A Mesa model that can still step after a step has failed."""

import mesa

from reshuffle.runs.interrupts import uninterrupted


class SturdyModel(mesa.Model):
    """From Mesa 3.5, each step books the next one as it ends. One that raised would book none."""

    def _wrapped_step(self) -> None:
        with uninterrupted():
            super()._wrapped_step()

    def _do_step(self) -> None:
        try:
            super()._do_step()
        except BaseException:
            self._default_schedule._schedule_next(self.time + 1)
            raise
