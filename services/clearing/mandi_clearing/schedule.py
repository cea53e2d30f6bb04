"""What is done at each stage of the time schedule."""

from datetime import date

from mandi_clearing.parts import Parts
from mandi_common.contracts.clearing import DayCleared
from mandi_common.contracts.clearing_lines import ScheduleLine
from mandi_common.contracts.schedule import Postponed, Stage, StageDue
from mandi_common.dates import is_same_month


def run_stage(due: StageDue, parts: Parts) -> None:
    house, state = parts.house, parts.house.state
    state.rulebook, state.topology = due.rulebook, due.topology
    state.next_settlement_date = due.next_settlement_date
    house.advance(due.time)
    _bill_passed_month(due.date, parts)
    parts.stand_ins.act_before(due.stage)
    if due.date == state.day.date:
        state.day.stage = due.stage
    match due.stage:
        case Stage.PREP_RUN:
            parts.locked_in.give_up(due.date)
            parts.evening.give_up()
            parts.settlement.prep_run(due.date, parts.obligations.take_due(due.date))
            parts.confirmations.forget_old()
            parts.market.open(due.date)
        case Stage.SQUARE_UP:
            parts.rounds.expire()
            parts.rounds.hold()
        case Stage.SQUARE_UP_END:
            parts.rounds.expire()
            parts.market.close()
        case Stage.MID_DAY_RUN:
            parts.settlement.mid_day_run()
        case Stage.FINAL_RUN:
            parts.settlement.final_run()
            parts.evening.release()
        case Stage.DAY_END:
            _end_day(due, parts)
    parts.stand_ins.pay_out()
    house.report(ScheduleLine(due.date, due.time, due.stage))


def postpone(postponed: Postponed, parts: Parts) -> None:
    """It may leave no day for a buy-in before a book closure."""
    parts.intake.postpone(postponed)
    parts.market.postpone(postponed)
    if parts.house.state.day.stage is Stage.DAY_END:
        parts.fails.close_out_due()


def _end_day(due: StageDue, parts: Parts) -> None:
    """Finish today's settlement, and issue what is due on clearing's next day (NCSS 3.4.7.1)."""
    state = parts.house.state
    has_traded, state.cleared_through = due.traded_through > state.cleared_through, due.traded_through
    parts.transfers.end_day(due.traded_through)
    parts.margin_financing.end_day(due.traded_through)
    parts.locked_in.end_day(due.date)
    parts.obligations.summarise(due.date)
    parts.obligations.issue_through(min(due.next_date, due.next_settlement_date), due.next_settlement_date)
    parts.evening.run(due.traded_through, are_banks_open=due.date == state.day.date)
    parts.stand_ins.end_day()
    if due.date == state.day.date:
        parts.settlement.end_day()
    parts.market.open(due.next_settlement_date)
    parts.intake.forget_old(due.date)
    parts.entitlements.forget_old(due.date)
    if has_traded:
        parts.cfs.end_day(due.traded_through)
        parts.commitments.end_day(due.traded_through)
        days = (due.traded_through, due.next_date)
        missing = tuple(each for held in state.cfs.missing.values() for each in held.values())
        parts.house.tell_all_risk(
            DayCleared(due.time, *days, due.topology, state.cfs.largest_market, missing)
        )
    _bill(due.date, min(due.next_date, due.next_settlement_date), parts)
    parts.cfs.take_early()


def _bill(day: date, next_day: date, parts: Parts) -> None:
    """A day that was opened after its month had been billed counts in the next."""
    expected = parts.house.state.billing.next_day
    next_day = max(next_day, expected)
    if is_month_over := not is_same_month(max(day, expected), next_day):
        parts.commitments.end_month(day)
    parts.bills.end_day(day, next_day, is_month_over=is_month_over)


def _bill_passed_month(today: date, parts: Parts) -> None:
    """What was to be its last day has become a holiday since the day before ended."""
    expected = parts.house.state.billing.next_day
    if date.min < expected < today.replace(day=1):
        _bill(expected, today, parts)
