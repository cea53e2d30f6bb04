"""CFS contracts and margin financing, from the fills and the answers to operations (NCSS 3.3.3, 6.5)."""

from collections.abc import Iterator

from chaos.reckoning.told import Comparison, Told, summed, to_paisa

_YEAR_DAYS = 365


def compare(told: Told) -> Iterator[Comparison]:
    yield from _cfs_contracts(told)
    yield from _cfs_releases(told)
    yield from _margin_financing(told)


def _cfs_contracts(told: Told) -> Iterator[Comparison]:
    contracts = told.reports["cfs_contracts"]
    yield Comparison(
        "CFS contracts",
        {
            (each.trade_id, "financee" if each.bought > 0 else "financier"): (
                (each.member, each.client),
                (each.price, abs(each.bought), each.principal, each.settles),
            )
            for each in told.fills
            if each.principal is not None
        },
        {
            (each.contract, each.party): (
                (each.member, each.client),
                (each.rate_percent, each.quantity, each.price * each.quantity, each.settlement_date),
            )
            for each in contracts
        },
    )
    yield Comparison(
        "CFS contracts, each released in full",
        {(each.contract, each.party, each.member): each.quantity for each in contracts},
        summed(
            ((each.contract, each.party, each.member), each.quantity) for each in told.reports["cfs_releases"]
        ),
    )
    yield Comparison("CFS contracts still open", {}, summed((each.contract, each.open) for each in contracts))
    yield Comparison(
        "CFS contracts made by rollovers",
        summed((each.terms["contract"], each.terms["quantity"]) for each in told.done("roll_over_cfs")),
        summed(
            (each.rolled_from, each.quantity)
            for each in contracts
            if each.rolled_from and each.party == "financee"
        ),
    )


def _cfs_releases(told: Told) -> Iterator[Comparison]:
    releases = told.reports["cfs_releases"]
    for op, cause in (("release_cfs", "requested"), ("roll_over_cfs", "rollover")):
        yield Comparison(
            f"CFS releases by {op}",
            summed((each.terms["contract"], each.terms["quantity"]) for each in told.done(op)),
            summed(
                (each.contract, each.quantity)
                for each in releases
                if (each.cause, each.party) == (cause, "financee")
            ),
        )
    contracts = {each.contract: each for each in told.reports["cfs_contracts"]}
    days, sums, money = {}, {}, []
    for each in (each for each in releases if each.contract in contracts):
        contract = contracts[each.contract]
        value = contract.price * each.quantity
        charge = to_paisa(value * contract.rate_percent * each.days / (100 * _YEAR_DAYS))
        days[each.ticket] = (each.settlement_date - contract.settlement_date).days
        sums[each.ticket, each.party] = value, charge
        money.append(((each.member, "financing"), -charge if each.party == "financee" else charge))
    yield Comparison("days charged for", days, {each.ticket: each.days for each in releases})
    yield Comparison(
        "CFS charges", sums, {(each.ticket, each.party): (each.value, each.charge) for each in releases}
    )
    yield Comparison("money from CFS", summed(money), told.money("financing"))


def _margin_financing(told: Told) -> Iterator[Comparison]:
    lines = told.reports["margin_financing"]
    financings, reversals = told.done("initiate_margin_financing"), told.done("reverse_margin_financing")
    affirmed = {each.terms["transfer"] for each in told.done("affirm_transfer")}
    yield Comparison(
        "margin financing",
        {
            each.detail: (each.sender, each.terms["quantity"], each.detail in affirmed)
            for each in (*financings, *reversals)
        },
        {each.transfer: (each.member, each.quantity, each.status == "affirmed") for each in lines},
    )
    changes = [
        *((each.detail, each.terms["quantity"]) for each in financings if each.detail in affirmed),
        *((each.terms["transfer"], -each.terms["quantity"]) for each in reversals if each.detail in affirmed),
    ]
    yield Comparison(
        "open margin financing", summed(changes), summed((each.transfer, each.open or 0) for each in lines)
    )
