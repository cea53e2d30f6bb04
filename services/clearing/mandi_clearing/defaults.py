"""Members that have not paid: their securities are held back, and in the end their loss is shared."""

from mandi_clearing.accounts import LOSSES, at_bank, blocked, retrieval
from mandi_clearing.custody import Custody
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.pro_rata import share_among_claims, share_money
from mandi_clearing.state import Default
from mandi_common.contracts.clearing import Forfeit, Forfeited, Owing
from mandi_common.contracts.clearing_lines import DefaultPositionLine, EntryKind, MoneyDefaultLine
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.clearing import AllocateLoss, RecoverLoss
from mandi_common.money import PAISA
from mandi_common.refusal import Reason, RefusalError

_ALLOCATION = EntryKind.LOSS_ALLOCATION


class Defaults:
    def __init__(self, house: House, ledger: Ledger, custody: Custody) -> None:
        self._house = house
        self._state = house.state
        self._ledger = ledger
        self._custody = custody

    def hand_over(self, kind: EntryKind, symbol: str, source: str, member: str, quantity: int) -> None:
        """Securities from an earlier date, which the member has paid for unless it is in default."""
        if member in self._state.defaults:
            self._ledger.move(kind, symbol, source, retrieval(member), quantity)
        else:
            self._custody.receive(kind, symbol, source, member, quantity)

    def release_if_paid(self, member: str) -> None:
        """From the mid-day run on, an account that is not in debit has met all five cases of NCSS 3.5.9."""
        if self._ledger.balance(member) < 0:
            return
        self._custody.unblock(blocked(member), member)
        if (default := self._state.defaults.get(member)) is not None:
            default.arrears = 0
            self._repay(member, default, self._ledger.balance(member))
            self._review(member)

    def declare(self) -> None:
        """Whoever is in debit after the final run is in default, and loses what is blocked (NCSS 3.5.11)."""
        state = self._state
        for member, balance in self._ledger.member_balances().items():
            if balance < 0:
                default = state.defaults.setdefault(member, Default(state.day.date, state.day.turnover))
                default.arrears = -balance
                default.fees += state.day.fees.get(member, 0)
                self._ledger.move_all(EntryKind.RETRIEVAL, blocked(member), retrieval(member))
                self._review(member)
        for default in state.defaults.values():
            default.runs += 1

    def add_arrears(self, member: str, amount: int) -> None:
        day = self._state.day
        self._state.defaults.setdefault(member, Default(day.date, day.turnover)).arrears += amount
        self._review(member)

    def report_positions(self) -> None:
        """What the exchange may have to close out for a defaulter (NCSS 4.2.2)."""
        state = self._state
        for member in sorted(state.defaults):
            for settles, netting in sorted(state.unsettled.items()):
                for symbol, members in sorted(netting.by_symbol.items()):
                    if (net := members.get(member)) is not None and net.quantity:
                        self._house.report(
                            DefaultPositionLine(
                                state.day.date, member, settles, symbol, net.quantity, net.amount
                            )
                        )

    def open_day(self) -> None:
        """Credits that were deferred to today pay arrears, as cash would."""
        for member, default in list(self._state.defaults.items()):
            if paid := default.arrears - min(default.arrears, max(-self._ledger.balance(member), 0)):
                self.collected(member, paid)

    def collected(self, member: str, amount: int) -> None:
        """The oldest debt is paid first."""
        if (default := self._state.defaults.get(member)) is not None:
            default.arrears -= min(amount, default.arrears)
            self._review(member)

    def sold_out(self, member: str, symbol: str, quantity: int, proceeds: int) -> None:
        """What is left once everyone is repaid is the member's own (NCSS 4.7.1)."""
        self._custody.lose(member, symbol, quantity)
        if (default := self._state.defaults.get(member)) is not None:
            self._repay(member, default, max(proceeds - default.arrears, 0))
            self.collected(member, proceeds)

    def allocate(self, allocation: AllocateLoss, request: Operate) -> None:
        """Risk holds the collateral, and its answer comes to `forfeited`."""
        member, default = allocation.member, self._between_days(allocation.member)
        if not default.arrears or default.is_forfeiting:
            raise RefusalError(Reason.CONFLICT, f"{member}'s loss has already been allocated")
        default.is_forfeiting = True
        self._house.tell_risk(member, Forfeit(request, member, default.arrears))

    def forfeited(self, forfeited: Forfeited) -> None:
        """NCSS 3.1.2.3(5) does not say how a loss is shared. It goes by what each settled on the day.

        An unpaid bill is the house's own loss, and stays in arrears.
        """
        member, ledger = forfeited.member, self._ledger
        ledger.post(EntryKind.COLLATERAL, at_bank(self._house.members[member].bank), member, forfeited.amount)
        if member in self._state.defaults:
            self._state.defaults[member].is_forfeiting = False
        self.collected(member, forfeited.amount)
        if member not in self._state.defaults:
            return
        default = self._between_days(member)
        if not (loss := default.arrears - default.fees):
            return
        for bearer, amount in share_money(loss, self._bearers(default)).items():
            default.borne[bearer] = default.borne.get(bearer, 0) + amount
            ledger.defer(_ALLOCATION, bearer, LOSSES, amount)
        ledger.defer(_ALLOCATION, LOSSES, member, loss)
        default.arrears -= loss
        self._review(member)

    def recover(self, recovery: RecoverLoss, _: Operate) -> None:
        member, default = recovery.member, self._between_days(recovery.member)
        if not default.borne:
            raise RefusalError(Reason.CONFLICT, f"no other member bears a loss for {member}")
        for bearer, amount in default.borne.items():
            self._ledger.defer(_ALLOCATION, LOSSES, bearer, amount)
        self._ledger.defer(_ALLOCATION, member, LOSSES, default.debt - default.arrears)
        default.arrears, default.borne = default.debt, {}
        self._review(member)

    def _bearers(self, default: Default) -> dict[str, int]:
        """If nobody else settled anything that day, all who are not in default share alike."""
        sound = [name for name in self._house.members if name not in self._state.defaults]
        if not sound:
            raise RefusalError(Reason.CONFLICT, "every member is in default, so none can bear the loss")
        traded = {name: default.turnover[name] for name in sound if default.turnover.get(name)}
        return traded or dict.fromkeys(sound, 1)

    def _between_days(self, member: str) -> Default:
        if member not in self._state.defaults:
            raise RefusalError(Reason.CONFLICT, f"{member} is not in default")
        if self._house.is_settling:
            detail = f"today's settlement may yet change what {member} owes; wait for the final run"
            raise RefusalError(Reason.CONFLICT, detail)
        return self._state.defaults[member]

    def _repay(self, member: str, default: Default, most: int) -> None:
        for bearer, amount in share_among_claims(most, default.borne, PAISA).items():
            self._ledger.post(_ALLOCATION, member, LOSSES, amount)
            self._ledger.post(_ALLOCATION, LOSSES, bearer, amount)
            default.borne[bearer] -= amount
        default.borne = {bearer: amount for bearer, amount in default.borne.items() if amount}

    def _review(self, member: str) -> None:
        """Once it owes nothing, it has back what was retrieved and not sold."""
        house, default = self._house, self._state.defaults[member]
        default.amount, default.fees = max(default.amount, default.debt), min(default.fees, default.arrears)
        borne = default.debt - default.arrears
        house.report(MoneyDefaultLine(default.since, member, default.amount, default.arrears, borne))
        house.tell_risk(member, Owing(self._state.now, member, default.debt))
        if not default.debt:
            del self._state.defaults[member]
            self._custody.unblock(retrieval(member), member)
