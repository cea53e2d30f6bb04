"""A day's price limits."""

from mandi_common.money import HUNDRED_PERCENT, SCALE, round_half_up
from mandi_common.rulebook import BandRules


def price_limits(previous_close: int, tick: int, band: BandRules) -> tuple[int, int]:
    """The previous close less and plus the greater of a percentage and a minimum (PSX 19.3(a))."""
    centre = previous_close * HUNDRED_PERCENT
    width = max(previous_close * int(band.percent * SCALE), int(band.minimum * SCALE) * HUNDRED_PERCENT)
    lower = round_half_up(centre - width, HUNDRED_PERCENT, tick)
    upper = round_half_up(centre + width, HUNDRED_PERCENT, tick)
    return max(lower, tick), upper
