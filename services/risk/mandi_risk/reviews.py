"""Brings members' sums up to date after a change that no order made, touching only what it concerns."""

from collections.abc import Iterable, Iterator

from mandi_common.calendar import settles_on
from mandi_common.symbols import cfs_book_of
from mandi_risk.bases import basis_of, basis_of_cfs, basis_of_contract
from mandi_risk.margin import Margins
from mandi_risk.marks import Marked
from mandi_risk.reporter import Reporter
from mandi_risk.state import Basis, Broker, RiskState
from mandi_risk.treasury import Treasury


class Reviews:
    def __init__(self, state: RiskState, margins: Margins, treasury: Treasury, reporter: Reporter) -> None:
        self._state = state
        self._margins = margins
        self._treasury = treasury
        self._reporter = reporter

    def rebase(self, symbols: Iterable[str]) -> None:
        """After their terms, rates, closes or dates may have changed. An underlying's contracts follow it."""
        state, rerated, moved = self._state, set(), set()
        for symbol, new in self._bases_of(symbols):
            old, state.bases[symbol] = state.bases.get(symbol), new
            if old is not None and _on_positions(old) != _on_positions(new):
                rerated.add(symbol)
            if old is not None and _on_orders(old) != _on_orders(new):
                moved.add(symbol)
        for broker in state.brokers.values():
            if state.has_free_floats or _limits_of(broker) != (False, False):
                self._review(broker, rerated, moved)

    def update_all(self) -> None:
        for broker in self._state.brokers.values():
            self._treasury.update(broker)

    def revalue(self, symbol: str) -> None:
        """After one security has changed. It may be pledged, or a lower rate may have met a demand."""
        for broker in self._state.brokers.values():
            if symbol in broker.pledges or broker.demand is not None:
                self._treasury.update(broker)

    def update(self, broker: Broker) -> None:
        """After a change that may have given it a limit, or taken one away."""
        limits = _limits_of(broker)
        self._treasury.weigh(broker)
        if _limits_of(broker) != limits:
            self._review(broker, set(self._state.bases), set(self._state.bases))
        self._treasury.update(broker)

    def settle(self) -> None:
        """Margins and losses are freed at settlement, for every member at once (NCSS 5.11)."""
        state = self._state
        for broker in state.brokers.values():
            before, marked, broker.profits = broker.margin, broker.profits, {}
            self._margins.settle(broker)
            for due, profit in marked.items():
                if (day := settles_on(due, state.postponed)) > state.settled_through:
                    broker.profits[day] = broker.profits.get(day, 0) + profit
            if broker.margin != before:
                self._reporter.margin_changed(broker)

    def mark_again(self, broker: Broker) -> None:
        """After a trade has been taken from, or added to, a date that the last day's end had marked."""
        profits = Marked(broker, self._state).profits()
        broker.profits = {day: profits.get(day, 0) for day in broker.profits}

    def _bases_of(self, symbols: Iterable[str]) -> Iterator[tuple[str, Basis]]:
        state = self._state
        for symbol in symbols:
            if symbol in state.instruments:
                basis = basis_of(state.instruments[symbol], state)
                state.note_price(symbol, max(basis.ceiling, basis.odd_lot_ceiling))
                yield symbol, basis
                if state.instruments[symbol].cfs_categories:
                    yield cfs_book_of(symbol), basis_of_cfs(basis)
            for contract in state.ordered.get(symbol, ()):
                if (listed := basis_of_contract(contract, state)) is not None:
                    yield contract, listed

    def _review(self, broker: Broker, rerated: set[str], moved: set[str]) -> None:
        before = broker.margin
        if rerated:
            self._margins.review_positions(broker, rerated)
        if moved:
            self._margins.review_orders(broker, moved)
        if broker.margin != before:
            self._reporter.margin_changed(broker)


def _limits_of(broker: Broker) -> tuple[bool, bool]:
    return broker.available is not None, broker.max_exposure is not None


def _on_positions(basis: Basis) -> tuple[object, ...]:
    return basis.margin_percent, basis.member_limit is None, basis.spot, basis.writer_margin


def _on_orders(basis: Basis) -> tuple[object, ...]:
    return basis.settlement_date, basis.ceiling, basis.odd_lot_ceiling
