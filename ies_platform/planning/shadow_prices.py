"""Meeting yearly limits over a long period by putting prices on them.

A binding limit ties all steps together, which makes each simplex iteration a hundred times dearer. With a price in
its place they stay apart. So the prices are searched first, and little or nothing is left to do under the limits.
"""

from collections.abc import Callable

import numpy as np

from ies_platform.site.fields import Floats

_CLOSE = 3e-4  # of an allowance
_MOST_TRIALS = 14
_LOWEST_PRICE = 1e-8  # as a share of the highest; it keeps each amount from floating upwards
_FIRST_PRICE = 1e-4


def search_prices(amounts_at: Callable[[Floats], Floats], allowed: Floats, highest: Floats, prices: Floats) -> bool:
    """Moves `prices`, one limit at a time. Returns whether the last amounts are close to the best that are allowed."""
    lowest, close = _LOWEST_PRICE * highest, _CLOSE * np.abs(allowed) + 1e-3
    np.clip(prices, lowest, highest, out=prices)
    over, under, searched, factor = None, None, -1, 2.0  # the prices and excesses on either side of the answer
    for _ in range(_MOST_TRIALS):
        excess = amounts_at(prices) - allowed
        off = ((excess > close) & (prices < highest)) | ((excess < -close) & (prices > lowest))
        if not off.any():
            return True
        if not (searched >= 0 and off[searched]):
            over, under, searched, factor = None, None, int(np.flatnonzero(off)[-1]), 1.3
        price, n = prices[searched], searched
        over, under = ((price, excess[n]), under) if excess[n] > 0 else (over, (price, excess[n]))
        if over and under:
            if under[0] < 1.001 * over[0]:  # the amount jumps at this price
                return False
            share = np.clip(over[1] / (over[1] - under[1]), 0.1, 0.9)
            prices[n] = (
                over[0] + share * (under[0] - over[0]) if under[0] < 4 * over[0] else np.sqrt(over[0] * under[0])
            )
        else:
            wanted = max(price * factor, _FIRST_PRICE * highest[n] * (price == lowest[n])) if over else price / factor
            prices[n], factor = np.clip(wanted, lowest[n], highest[n]), min(factor**2, 4)
    return False
