"""The day's settings, with those that every message meets in instants and units."""

from mandi_common.instants import MINUTE, SECOND
from mandi_common.money import HUNDRED_PERCENT, scaled
from mandi_common.rulebook.surveillance import SurveillanceRules

NEVER = 2**62  # Later than any instant, and more than any volume.


class Thresholds:
    """One is shared by all of a shard's detectors."""

    def __init__(self) -> None:
        self.adopt(SurveillanceRules())

    def adopt(self, rules: SurveillanceRules) -> None:
        self.rules = rules
        self.window = rules.window_minutes * MINUTE
        self.max_trades = rules.max_trades
        self.max_uins = rules.max_uins
        self.episode = rules.episode_minutes * MINUTE
        self.history_minutes = rules.history_minutes
        self.ring_uins = rules.ring_uins
        self.ring_laps = rules.ring_laps
        self.ring_tolerance = scaled(rules.ring_tolerance_percent)
        self.spoof_delay = rules.spoof_seconds * SECOND
        self.spoof_life = rules.spoof_life_minutes * MINUTE
        self.spoof_distance = scaled(rules.spoof_distance_percent)
        self.price_minutes = rules.price_minutes
        self.price_floor = scaled(min(rules.price_percent, rules.price_gap_percent))
        self.volume_minutes = rules.volume_minutes
        self.volume_multiple = rules.volume_multiple
        self.volume_minute_multiple = rules.volume_minute_multiple
        self.ratio_messages = rules.ratio_messages
        self.ratio_per_trade = rules.ratio_per_trade
        self.ratio_pause = rules.ratio_minutes * MINUTE


def part_of(whole: int, percent: int) -> int:
    """`percent` is in units."""
    return whole * percent // HUNDRED_PERCENT
