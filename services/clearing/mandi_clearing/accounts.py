"""The ledger's accounts. A member's bears its name, which has no slash; every other account's has one."""

SETTLEMENT = "house/settlement"  # The house stands between all buyers and sellers.
WITHHELD = "house/withheld"  # What was debited for short deliveries.
SQUARING_UP = "house/squaring_up"  # NCSS 2.1.4.
LOSSES = "house/losses"
DERIVATIVES = "house/derivatives"  # It holds the losses of one evening until their profits are paid.

FINANCING = "house/financing"  # Charges and dividends pass through it, so that CFS stays undisclosed.
FEES = "house/fees"  # What has been debited for bills, until it is in hand and is taken as income.

_NO_BANK = "(none)"


def blocked(member: str) -> str:
    """Securities that a member has received and may not use yet (NCSS 3.5.9)."""
    return f"blocked/{member}"


def retrieval(member: str) -> str:
    """The part of the house's retrieval account that came from a member (NCSS 3.5.11)."""
    return f"retrieval/{member}"


def financed(member: str) -> str:
    """A financier's blocked account, with the shares that it holds against CFS contracts (NCSS 6.6)."""
    return f"financed/{member}"


def instructed(member: str) -> str:
    """Money that a bank has been told to pay a member, and has not confirmed."""
    return f"instructed/{member}"


def at_bank(bank: str) -> str:
    """The house's settling account. A debit balance is money that it holds there."""
    return f"bank/{bank or _NO_BANK}"


def member_of(account: str) -> str:
    kind, slash, name = account.partition("/")
    return kind if not slash else "" if kind in ("house", "bank") else name


def bank_of(account: str) -> str | None:
    kind, slash, name = account.partition("/")
    if not slash or kind != "bank":
        return None
    return "" if name == _NO_BANK else name
