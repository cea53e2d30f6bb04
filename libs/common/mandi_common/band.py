"""A day's price limits."""

from mandi_common.money import HUNDRED_PERCENT, round_half_up, scaled
from mandi_common.rulebook.trading import BandRules, OddLotRules


def price_limits(previous_close: int, tick: int, band: BandRules | OddLotRules) -> tuple[int, int]:
    """The previous close less and plus the greater of a percentage and a minimum (PSX 19.3(a), (d))."""
    centre = previous_close * HUNDRED_PERCENT
    width = max(previous_close * scaled(band.percent), scaled(band.minimum) * HUNDRED_PERCENT)
    lower = round_half_up(centre - width, HUNDRED_PERCENT, tick)
    upper = round_half_up(centre + width, HUNDRED_PERCENT, tick)
    return max(lower, tick), upper
