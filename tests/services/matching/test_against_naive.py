"""The matching service on seeded random flows: against the naive exchange, a restart, and invariants."""

from collections import Counter, defaultdict
from random import Random

import pytest
from msgspec.structs import replace

from mandi_common.contracts import events, supervision
from mandi_common.contracts.base import Message
from mandi_common.contracts.charts import Candle
from mandi_common.contracts.events import (
    Accepted,
    Amended,
    CloseMethod,
    CloseSet,
    EndCause,
    Ended,
    Handled,
    Indicative,
    Pull,
    Queued,
    Rejected,
    Released,
    Retracted,
    Shown,
    SideBook,
    Trade,
    Venue,
)
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.negotiation import Proposal, ProposalKind, ProposalStatus
from mandi_common.contracts.operations import Operated
from mandi_common.contracts.orders import Action, Enter, OrderType
from mandi_common.contracts.published import PublicTrade
from mandi_common.contracts.schedule import Alarm, DayEnded, DayOpened, DebtPhaseChanged, Phase, PhaseChanged
from mandi_common.contracts.supervision import (
    Cancellation,
    CancellationStatus,
    FreezeParameters,
    Frozen,
    MarketStatus,
    Recounted,
    StatusChanged,
    Thawed,
    TradeCancelled,
    TradingStatus,
)
from mandi_common.refusal import Reason
from mandi_matching.service import Matching
from tests.services.matching.flows import SHARD, flow
from tests.services.matching.flows_everything import flow_of_everything
from tests.services.matching.harness import handle, restarted

SEEDS = range(60)
SEEDS_OF_EVERYTHING = range(1000, 1040)
MARKETDATA = f"marketdata.{SHARD}"

SENT_TO_MATCHING = {Pull, MarketStatus, FreezeParameters}
EVENTS = {
    *(
        kind
        for kind in Message.__subclasses__()
        if kind.__module__ in (events.__name__, supervision.__name__)
    ),
    *(Enter, PublicTrade, Candle, Proposal, Operated, Alarm, DayOpened, DayEnded),
} - {*SENT_TO_MATCHING, events.WentEx}
# These flows have no contracts and no corporate actions; tests/services/derivatives does.
METHODS = set(CloseMethod) - {CloseMethod.THEORETICAL, CloseMethod.ADJUSTED, CloseMethod.FINAL}
VENUES = set(Venue) - {Venue.LOCKED_IN, Venue.CFS, Venue.CFS_RELEASE}  # Only clearing has trades with those.
CAUSES = set(EndCause) - {EndCause.CORPORATE_ACTION}
REASONS = {
    Reason.HALTED,
    Reason.INVALID_TERMS,
    Reason.MARKET_CLOSED,
    Reason.MEMBER_SUSPENDED,
    Reason.NO_OPPOSITE_ORDERS,
    Reason.NOT_ALLOWED_IN_PHASE,
    Reason.OFF_LOT,
    Reason.OFF_TICK,
    Reason.ORDER_LOCKED,
    Reason.OUTSIDE_PRICE_LIMITS,
    Reason.SHORT_SALE_RULE,
    Reason.SUSPENDED,
    Reason.TOO_LATE,
    Reason.UNKNOWN_SYMBOL,
}


def plainly(event):
    """As the naive exchange says it: with no wording, and with a Handled for every command."""
    match event:
        case Rejected() | Operated() | Frozen():
            return [replace(event, detail="")]
        case Thawed():
            return [replace(event, reason="")]
        case Accepted(is_handled=True):
            return [replace(event, is_handled=False), Handled(event.member, event.order_id, "")]
    return [event]


def comparable(sent):
    """Alarms are set apart, since one too many does no harm."""
    queues = {
        destination: [each for event in queue if not isinstance(event, Alarm) for each in plainly(event)]
        for destination, queue in sent.items()
    }
    alarms = {event for queue in sent.values() for event in queue if isinstance(event, Alarm)}
    return {destination: queue for destination, queue in queues.items() if queue}, alarms


@pytest.mark.parametrize("seed", SEEDS)
def test_every_destination_gets_the_naive_exchanges_events(seed):
    service = Matching(SHARD)
    for step, (message, naive) in enumerate(flow(seed)):
        (sent, alarms), (expected, needed) = comparable(handle(service, message)), comparable(naive)
        assert sent == expected, f"step {step}: {message}"
        assert alarms >= needed, f"step {step}: {message}"


@pytest.mark.parametrize(
    ("flow_of", "seed"),
    [*((flow, seed) for seed in SEEDS[:15]), *((flow_of_everything, seed) for seed in SEEDS_OF_EVERYTHING)],
)
def test_restarts_at_random_points_change_no_event(flow_of, seed):
    random = Random(seed)
    steady, service = Matching(SHARD), Matching(SHARD)
    for step, (message, _) in enumerate(flow_of(seed)):
        while random.random() < 0.15:
            service = restarted(service, SHARD)
        assert handle(service, message) == handle(steady, message), f"step {step}: {message}"
    assert service.snapshot() == steady.snapshot()


@pytest.mark.parametrize("seed", SEEDS_OF_EVERYTHING)
def test_a_reference_is_the_books_next_then_only_shrinks_and_goes_with_its_order(seed):
    last, on_show = Counter(), {}
    for step, (message, sent) in enumerate(flow_of_everything(seed)):
        for shown in (event for event in sent.get(MARKETDATA, []) if isinstance(event, Shown)):
            book = (shown.symbol, shown.book)
            before = on_show.pop((book, shown.reference), None)
            if before is None:
                last[book] += 1
                assert shown.reference == last[book], f"step {step}: {message}"
            else:
                assert 0 <= shown.quantity < before.quantity, f"step {step}: {message}"
                assert replace(shown, quantity=before.quantity) == before, f"step {step}: {message}"
            if shown.quantity:
                on_show[book, shown.reference] = shown
    assert not on_show


@pytest.mark.parametrize("seed", SEEDS_OF_EVERYTHING)
def test_regular_book_is_never_crossed_in_continuous_trading(seed):
    depth, schedules, phases, statuses = defaultdict(Counter), {}, {}, {}
    for step, (message, sent) in enumerate(flow_of_everything(seed)):
        if isinstance(message, Instrument):
            schedules[message.symbol] = DebtPhaseChanged if message.bond else PhaseChanged
        elif isinstance(message, PhaseChanged | DebtPhaseChanged):
            phases[type(message)] = message.phase
        for event in sent.get(MARKETDATA, []):
            if isinstance(event, Shown) and event.book is None:
                depth[event.symbol, event.is_buy][event.price, event.reference] = event.quantity
            elif isinstance(event, StatusChanged):
                statuses[event.symbol] = event.status
        for symbol, schedule in schedules.items():
            if phases.get(schedule) is Phase.OPEN and statuses.get(symbol) in (None, TradingStatus.ACTIVE):
                bids, offers = +depth[symbol, True], +depth[symbol, False]
                assert not (bids and offers) or max(bids)[0] < min(offers)[0], f"step {step}: {message}"


@pytest.mark.parametrize("seed", SEEDS_OF_EVERYTHING)
def test_every_accepted_order_ends_once_with_its_quantity_accounted_for(seed):
    """An order that has ended is not in `left`, so any later news of it raises."""
    totals, left = {}, {}

    def take(name, quantity):
        assert quantity <= left[name], f"step {step}: {name}"
        left[name] -= quantity
        if not left[name]:
            del left[name]

    for step, (message, sent) in enumerate(flow_of_everything(seed)):
        for event in told(sent):
            match event:
                case name, Accepted():
                    assert name not in totals, f"step {step}: {name}"
                    totals[name] = left[name] = message.order.quantity
                case name, Trade(quantity=quantity):
                    take(name, quantity)
                case name, Amended(quantity=quantity):
                    take(name, totals[name] - quantity)
                    totals[name] = quantity
                case name, Ended():
                    del left[name]
                case name, Queued() | Released():
                    assert name in left, f"step {step}: {name}"
    assert not left


def told(sent):
    """Each order's name with each event about it, in the order that its own risk shard hears them."""
    for destination, queue in sent.items():
        for event in queue if destination.startswith("risk") else []:
            if isinstance(event, Trade):
                for account, order_id in (
                    (event.buyer, event.buy_order_id),
                    (event.seller, event.sell_order_id),
                ):
                    if destination == f"risk.{account.risk_shard}":
                        yield (account.member, order_id), event
            elif hasattr(event, "order_id"):
                yield (event.member, event.order_id), event


@pytest.mark.parametrize("seed", SEEDS_OF_EVERYTHING)
def test_last_indicative_price_and_volume_are_the_opening_or_closing_auctions(seed):
    indicated = {}
    for step, (message, sent) in enumerate(flow_of_everything(seed)):
        traded, promised = Counter(), {}
        for event in sent.get(MARKETDATA, []):
            if isinstance(event, Indicative):
                indicated[event.symbol] = event
            elif isinstance(event, Trade) and event.venue in (Venue.OPENING_AUCTION, Venue.CLOSING_AUCTION):
                traded[event.symbol, event.price] += event.quantity
                promised[event.symbol, indicated[event.symbol].price] = indicated[event.symbol].volume
        assert traded == promised, f"step {step}: {message}"


def events_of(flows):
    seen = defaultdict(list)
    for steps in flows:
        for _, sent in steps:
            for event in (event for queue in sent.values() for event in queue):
                seen[type(event)].append(event)
    return seen


def common(values):
    return {value for value, times in Counter(values).items() if times >= 10}


def test_naive_flows_reach_every_event_method_cause_and_reason_that_is_modelled():
    seen = events_of(map(flow, SEEDS))
    assert set(seen) == EVENTS - {Retracted, Proposal, Cancellation, TradeCancelled, Recounted, Candle}
    of_debt = {CloseMethod.MEAN_OF_CLOSES, CloseMethod.LAST_TRADE, CloseMethod.NONE}
    assert common(close.method for close in seen[CloseSet]) == METHODS - of_debt
    unmodelled = {EndCause.REDUCE_ONLY, EndCause.NOT_COVERED, EndCause.CLIENT_INACTIVE, EndCause.DECLINED}
    assert common(ended.cause for ended in seen[Ended]) == CAUSES - unmodelled
    assert common(amended.action for amended in seen[Amended]) == {Action.AMEND, Action.CANCEL}
    assert common(trade.venue for trade in seen[Trade]) == VENUES - {Venue.NEGOTIATED, Venue.RFQ}
    assert common((t.buyer.member == t.seller.member, t.buyer.uin == t.seller.uin) for t in seen[Trade]) == {
        (False, False),
        (False, True),
        (True, False),
        (True, True),
    }
    assert common(enter.order.type for enter in seen[Enter]) == set(OrderType)
    assert common(shown.book for shown in seen[Shown]) == {None, *SideBook}
    assert common(changed.status for changed in seen[StatusChanged]) == set(TradingStatus)
    assert common(frozen.venue for frozen in seen[Frozen]) == {
        Venue.OPENING_AUCTION,
        Venue.CONTINUOUS,
        Venue.REOPENING_AUCTION,
        Venue.CLOSING_AUCTION,
    }
    decisions = {(True, "asma"), (False, "asma"), (False, "")}
    assert common((thawed.is_allowed, thawed.by) for thawed in seen[Thawed]) == decisions
    assert common(rejected.action for rejected in seen[Rejected]) == set(Action)
    assert common(rejected.reason for rejected in seen[Rejected]) == REASONS


def test_flows_of_everything_reach_every_event_method_cause_and_reason():
    seen = events_of(map(flow_of_everything, SEEDS_OF_EVERYTHING))
    assert set(seen) == EVENTS
    assert common(close.method for close in seen[CloseSet]) == METHODS
    assert common(ended.cause for ended in seen[Ended]) == CAUSES
    assert common(trade.venue for trade in seen[Trade]) == VENUES
    assert common(proposal.kind for proposal in seen[Proposal]) == set(ProposalKind)
    assert common(proposal.status for proposal in seen[Proposal]) == set(ProposalStatus)
    assert common(request.status for request in seen[Cancellation]) == set(CancellationStatus)
    assert common(refusal.reason for refusal in seen[Rejected] + seen[Operated] if refusal.reason) == {
        *REASONS,
        Reason.CONFLICT,
        Reason.FROZEN,
        Reason.NOT_OUTSTANDING,
        Reason.ORDER_TOO_LARGE,
        Reason.SECOND_APPROVER_NEEDED,
        Reason.UNKNOWN_TRADE,
    }
