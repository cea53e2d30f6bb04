"""The thresholds of surveillance's alerts."""

from mandi_common.rulebook.base import Settings


class SurveillanceRules(Settings, frozen=True):
    pass
