"""Operations on reference data."""

from msgspec.structs import replace

from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.members import ClientStatus, Cover, Member, MemberKind
from mandi_common.contracts.operations import FOUNDER, Operate, founding, reference
from mandi_common.contracts.operations.supervision import SetFreeze
from mandi_common.money import to_quantity
from mandi_common.names import check_path_name
from mandi_common.refusal import Reason
from mandi_common.service import broadcast
from mandi_common.topology import Topic
from mandi_control.checks import money, percent, refuse_if
from mandi_control.instruments import digest_of, freeze_parameters, history_of, with_book_closure, with_coupon
from mandi_control.registry import with_bank
from mandi_control.routes import Routes
from mandi_control.state import ControlState


class ReferenceDesk:
    def __init__(self, state: ControlState, routes: Routes) -> None:
        self._state = state
        self._registry = state.registry
        self._clients = state.registry.clients
        self._routes = routes

    def list_instrument(self, listing: reference.ListInstrument, request: Operate) -> None:
        if listing.maturity_date is not None and not is_from_files(request):
            detail = f"maturity_date is {listing.maturity_date}, which has passed"
            refuse_if(listing.maturity_date < self._state.date_of(request.time), detail)
        instrument = self._registry.list_instrument(listing, self._state.topology.matching_shards)
        self._routes.instrument(instrument)
        if instrument.cfs_categories:
            self._routes.cfs_book(instrument)
        if listing.freeze_percent is not None:
            parameters = freeze_parameters(SetFreeze(listing.symbol, listing.freeze_percent), "")
            self._routes.surveillance(listing.symbol).append(parameters)

    def set_margin_rate(self, change: reference.SetMarginRate, _: Operate) -> None:
        instrument = self._registry.instrument(change.symbol)
        self._routes.instrument(
            replace(instrument, margin_percent=percent(change.margin_percent, "margin_percent"))
        )

    def set_coupon(self, reset: reference.SetCoupon, _: Operate) -> None:
        self._routes.instrument(with_coupon(self._registry.instrument(reset.symbol), reset))

    def declare_book_closure(self, closure: reference.DeclareBookClosure, request: Operate) -> None:
        instrument = self._registry.instrument(closure.symbol)
        self._routes.instrument(with_book_closure(instrument, closure, self._state.date_of(request.time)))

    def record_history(self, record: reference.RecordHistory, request: Operate) -> None:
        """An operator's correction lasts until the folder's own history changes."""
        is_index = record.symbol in self._registry.indices
        shard = 0 if is_index else self._registry.instrument(record.symbol).matching_shard
        history, today = history_of(record), self._state.date_of(request.time)
        if is_from_files(request):
            self._registry.history_digests[record.symbol] = digest_of(record)
        else:
            for day in history.days:
                refuse_if(day.date > today, f"date is {day.date}, and today is {today}")
        broadcast(history, [*self._routes.every(Topic.RISK), self._routes.every(Topic.MATCHING)[shard]])

    def define_index(self, definition: reference.DefineIndex, _: Operate) -> None:
        self._routes.publish(self._registry.define_index(definition))

    def set_constituents(self, change: reference.SetConstituents, _: Operate) -> None:
        self._routes.publish(self._registry.set_constituents(change))

    def admit_member(self, admission: reference.AdmitMember, _: Operate) -> None:
        self._routes.member(self._registry.admit_member(admission, self._state.topology.risk_shards))

    def set_bank(self, change: reference.SetBank, _: Operate) -> None:
        member = self._registry.member(change.member)
        self._routes.member(with_bank(member, check_path_name(change.bank, "bank"), change.branch))

    def set_rate_limit(self, change: reference.SetRateLimit, _: Operate) -> None:
        member, rate = self._registry.member(change.member), change.orders_per_second
        member = replace(
            member, orders_per_second=None if rate is None else to_quantity(rate, "orders_per_second")
        )
        self._registry.members[member.member] = member
        self._routes.publish(member)  # Only gateways need it.

    def register_client(self, entry: reference.RegisterClient, request: Operate) -> None:
        waits = self._state.rulebook.clients.next_day and self._state.timetable.last_date is not None
        status = ClientStatus.PENDING if waits else ClientStatus.ACTIVE
        member = self._registry.member(entry.member)
        if member.kind is MemberKind.NON_BROKER:
            self._check_own_code(member)
        self._routes.registrations(self._clients.register(member, entry, status, request.time))

    def enable_inter_exchange(self, change: reference.EnableInterExchange, _: Operate) -> None:
        self._registry.member(change.member)
        self._routes.registrations(self._clients.enable_inter_exchange(change.member, change.client))

    def close_client(self, closure: reference.CloseClient, request: Operate) -> None:
        self._registry.member(closure.member)
        self._routes.registrations(self._clients.close(closure.member, closure.client, request.time))

    def set_custody(self, custody: reference.SetCustody, request: Operate) -> None:
        is_government = self._registry.instrument(custody.symbol).kind is InstrumentKind.GOVERNMENT_DEBT
        refuse_if(not is_government, f"custody is checked for government debt, which {custody.symbol} is not")
        limit = None if custody.quantity is None else to_quantity(custody.quantity, "quantity", least=0)
        self._set_cover(Cover(request.time, custody.member, custody.client, custody.symbol, limit))

    def set_buying_capacity(self, capacity: reference.SetBuyingCapacity, request: Operate) -> None:
        self._set_cover(
            Cover(request.time, capacity.member, capacity.client, "", money(capacity.amount, "amount"))
        )

    def issue_key(self, issue: founding.IssueKey, _: Operate) -> None:
        self._routes.publish(self._registry.issue_key(issue.key))

    def revoke_key(self, revocation: founding.RevokeKey, _: Operate) -> None:
        self._routes.publish(self._registry.revoke_key(revocation.key_id))

    def _check_own_code(self, member: Member) -> None:
        """An institution that is a financier has one, for its own offers (NCSS 6.5.3, 6.5.4)."""
        name, codes = member.member, self._clients.by_member.get(member.member, {}).values()
        detail = f"{name} is no broker, and has no clients; a broker trades for it"
        refuse_if(not member.commitments, detail, Reason.NOT_ELIGIBLE)
        for each in codes:
            detail = (
                f"{name} is no broker, and finances only for itself, under the code {each.account.client}"
            )
            refuse_if(each.status is not ClientStatus.CLOSED, detail, Reason.NOT_ELIGIBLE)

    def _set_cover(self, cover: Cover) -> None:
        risk = self._routes.risk(cover.member)
        self._clients.find_open(cover.member, cover.client)
        risk.append(cover)


def is_from_files(request: Operate) -> bool:
    """Files outlive the day on which they were written, and a replay enters them before its first."""
    return request.by in ("", FOUNDER)
