"""The table of goods, which has a row for each price: one for each period, or one for all."""

import numpy as np
import pandas as pd
from scipy import sparse

from reshuffle.market.arrays import Floats, Mask, summing
from reshuffle.market.model.roster import Roster


class GoodRows:
    """``shown`` marks the goods that have rows.

    ``mean`` and ``total`` are matrices that turn a figure for each period and good into one for
    each row. Over a horizon, each period counts for its weight.
    """

    def __init__(self, roster: Roster, shown: Mask) -> None:
        self._goods = list(roster.goods.items())
        period, good = np.indices((roster.weight.size, shown.size)).reshape(2, -1)
        whole = np.array([each.per == "horizon" for each in roster.goods.values()])[good]
        keys = np.column_stack([good, np.where(whole, 0, period + 1)])
        rows, row = np.unique(keys, axis=0, return_inverse=True)
        kept, adding = shown[rows[:, 0]], summing(row.ravel(), len(rows))
        self.good, self.period = rows[kept].T
        hours = np.where(whole, roster.weight[period], 1.0)
        self.total = sparse.csr_array(adding * hours)[kept]
        self.mean = sparse.diags_array(1 / self.total.sum(axis=1)) @ self.total

    def table(self, price: Floats, used: Floats, supply: Floats) -> pd.DataFrame:
        """The arguments are those arrays of a state. With an axis of rounds, rows are repeated."""
        # Short of equilibrium the users' prices may differ. A market that is not open has none.
        price = price.sum(axis=-2) / np.maximum(np.count_nonzero(price, axis=-2), 1)
        figures = {"price": (self.mean, price), "used": (self.total, used.sum(axis=-2))}
        figures["supply"] = self.total, supply
        found = {
            name: (matrix @ x.reshape(-1, matrix.shape[1]).T).T
            for name, (matrix, x) in figures.items()
        }
        good, period = (np.tile(x, len(found["price"])) for x in (self.good, self.period))
        labels = {
            "good": np.array([name for name, _ in self._goods], dtype=object)[good],
            "period": pd.arrays.IntegerArray(period.astype(np.int64), period == 0),
        }
        unit = np.array([each.unit for _, each in self._goods], dtype=object)[good]
        return pd.DataFrame(
            labels | {name: x.ravel() for name, x in found.items()} | {"unit": unit}
        )
