"""The clearing house's table. The procedures refer to a Designated Time Schedule, but do not give it."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Annotated

from msgspec import Meta

from mandi_common.names import check_path_name
from mandi_common.rulebook.base import Minutes, Settings, check_percent


class ClearingRules(Settings, frozen=True):
    stand_ins: bool | None = None  # None is no, except in a replay and the demo.
    prep_run: time = time(9)
    square_up: time = time(10)
    square_up_rounds: Annotated[int, Meta(ge=1, le=24)] = 3
    square_up_minutes: Annotated[int, Meta(ge=1, le=24 * 60)] = 60  # NCSS 4.6.1.
    mid_day_run: time = time(13)
    final_run: time = time(15)
    affirm_minutes: Minutes = 0
    short_percent: Decimal = Decimal(15)  # NCSS 3.1.2.3.
    square_up_percent: Decimal = Decimal(10)
    bonus_penalty_percent: Decimal = Decimal(5)  # NCSS 4.5.2.
    exchanges: tuple[str, ...] = ("K", "L", "I")  # NCSS 3.2.1.4(a).

    def __post_init__(self) -> None:
        for key in ("short_percent", "square_up_percent", "bonus_penalty_percent"):
            check_percent(getattr(self, key), f"clearing.{key}")
        for exchange in self.exchanges:
            check_path_name(exchange, "clearing.exchanges")
        runs = (self.prep_run, self.square_up, self.mid_day_run, self.final_run)
        if any(each.tzinfo for each in runs):
            raise ValueError("clearing's times are in the rulebook's timezone; leave the offset out")
        if not self.prep_run < self.square_up < self.mid_day_run < self.final_run:
            raise ValueError(
                "clearing's prep_run, square_up, mid_day_run and final_run must be in that order"
            )
        length = timedelta(minutes=self.square_up_rounds * self.square_up_minutes)
        if datetime.combine(date.min, self.square_up) + length > datetime.combine(date.min, self.mid_day_run):
            raise ValueError("clearing's square_up_rounds must be over by its mid_day_run")
