"""Client codes and the people behind them (NCSS 3.7)."""

from msgspec import field
from msgspec.structs import replace

from mandi_common.contracts.base import State
from mandi_common.contracts.members import Account, ClientStatus, InterExchange, Member, Person, Registration
from mandi_common.contracts.operations.reference import RegisterClient
from mandi_common.names import check_name
from mandi_common.refusal import Reason, RefusalError, unknown_client
from mandi_control.checks import refuse_if
from mandi_control.uins import person

MAX_JOINT_HOLDERS = 10


class Clients(State):
    """Each change returns the records that it altered, or raises RefusalError and changes nothing."""

    by_member: dict[str, dict[str, Registration]] = field(default_factory=dict)
    # The codes that each UIN holds, or has held, under the UIN in capitals.
    codes: dict[str, list[tuple[str, str]]] = field(default_factory=dict)

    def find(self, member: str, client: str) -> Registration:
        registration = self.by_member.get(member, {}).get(client)
        if registration is None:
            raise unknown_client(member, client)
        return registration

    def find_open(self, member: str, client: str) -> Registration:
        registration = self.find(member, client)
        refuse_if(
            registration.status is ClientStatus.CLOSED,
            f"{member}'s client {client} is closed",
            Reason.CONFLICT,
        )
        return registration

    def register(
        self, member: Member, entry: RegisterClient, status: ClientStatus, time: int
    ) -> list[Registration]:
        """A code is never given to anyone else, nor its details changed (PSX 8.9.1, NCSS 3.7.2(a)(v))."""
        name, client = member.member, check_name(entry.client, "client")
        if client in self.by_member.get(name, ()):
            detail = f"{name}'s client code {client} is taken, and a code is never reassigned"
            raise RefusalError(Reason.CONFLICT, detail)
        holders = tuple([self._as_known(each, entry) for each in _holders(entry)])
        account = Account(name, client, holders[0].uin, member.risk_shard)
        new = self._keep(Registration(account, holders, entry.employee, entry.inter_exchange, status, time))
        for holder in holders:
            self.codes.setdefault(holder.uin.upper(), []).append((name, client))
        return [new, *self._review(account.uin, time)] if entry.employee else [new]

    def enable_inter_exchange(self, member: str, client: str) -> list[Registration]:
        """It cannot be undone, nor combined with the other kind (NCSS 3.7.3)."""
        registration = self.find_open(member, client)
        detail = (
            f"{member}'s client {client} is already marked as an inter-exchange {registration.inter_exchange}"
        )
        refuse_if(registration.inter_exchange, detail.replace("_", " "), Reason.CONFLICT)
        return [self._keep(replace(registration, inter_exchange=InterExchange.CLIENT))]

    def close(self, member: str, client: str, time: int) -> list[Registration]:
        closed = self._keep(replace(self.find_open(member, client), status=ClientStatus.CLOSED, changed=time))
        return [closed, *self._review(closed.account.uin, time)]

    def activate(self, time: int) -> list[Registration]:
        """Codes that were waiting for a trading day to open."""
        return [
            self._keep(replace(each, status=ClientStatus.ACTIVE, changed=time))
            for registrations in self.by_member.values()
            for each in registrations.values()
            if each.status is ClientStatus.PENDING
        ]

    def _as_known(self, holder: Person, entry: RegisterClient) -> Person:
        """A UIN that is on record brings its name, its kind and its employer with it (NCSS 3.7.2(a))."""
        if holder.uin.upper() not in self.codes:
            return holder
        self._check_spelling(holder, is_employee=entry.employee)
        for registration in self._held_by(holder.uin):
            (known,) = (each for each in registration.holders if each.uin == holder.uin)
            for given, kept in ((holder.name, known.name), (holder.uin_kind, known.uin_kind)):
                differs = given and kept and given.casefold() != kept.casefold()
                refuse_if(differs, f"UIN {holder.uin} is on record as {kept}, not {given}", Reason.CONFLICT)
            holder = Person(holder.uin, known.uin_kind or holder.uin_kind, known.name or holder.name)
        if (employer := self._employer(holder.uin)) not in (None, entry.member):
            detail = f"UIN {holder.uin} is an employee of {employer}, and may trade only through it"
            raise RefusalError(Reason.CONFLICT, detail)
        return holder

    def _employer(self, uin: str) -> str | None:
        for each in self._held_by(uin):
            if each.is_employee and each.account.uin == uin and each.status is not ClientStatus.CLOSED:
                return each.account.member
        return None

    def _review(self, uin: str, time: int) -> list[Registration]:
        """A broker's employee trades only through that broker, so codes elsewhere are barred meanwhile."""
        changed = []
        for each in self._held_by(uin):
            is_barred = any(
                self._employer(holder.uin) not in (None, each.account.member) for holder in each.holders
            )
            if each.status is not ClientStatus.CLOSED and is_barred != (each.status is ClientStatus.BARRED):
                status = ClientStatus.BARRED if is_barred else ClientStatus.ACTIVE
                changed.append(self._keep(replace(each, status=status, changed=time)))
        return changed

    def _held_by(self, uin: str) -> list[Registration]:
        return [each for each in self._alike(uin) if any(holder.uin == uin for holder in each.holders)]

    def _alike(self, uin: str) -> list[Registration]:
        return [self.by_member[member][client] for member, client in self.codes.get(uin.upper(), ())]

    def _check_spelling(self, holder: Person, *, is_employee: bool) -> None:
        """Capitals do not make another person. Made-up UINs, of no kind, may differ by them alone."""
        for registration in self._alike(holder.uin):
            for known in registration.holders:
                is_respelt = known.uin != holder.uin and known.uin.upper() == holder.uin.upper()
                is_real = known.uin_kind or holder.uin_kind or registration.is_employee or is_employee
                refuse_if(
                    is_respelt and is_real, f"UIN {holder.uin} is on record as {known.uin}", Reason.CONFLICT
                )

    def _keep(self, registration: Registration) -> Registration:
        self.by_member.setdefault(registration.account.member, {})[registration.account.client] = registration
        return registration


def _holders(entry: RegisterClient) -> list[Person]:
    holders = [person(entry.uin, entry.uin_kind, entry.name)]
    if entry.joint_holders:
        refuse_if(len(entry.joint_holders) > MAX_JOINT_HOLDERS, f"at most {MAX_JOINT_HOLDERS} joint holders")
        is_broker = entry.inter_exchange is InterExchange.INITIATING_MEMBER
        refuse_if(is_broker, "the code of a broker of another exchange has no joint holders")
        holders += [person(each.uin, each.uin_kind, each.name) for each in entry.joint_holders]
        refuse_if(len({each.uin for each in holders}) < len(holders), "each holder needs a UIN of their own")
    return holders
