"""Dividing a total pro rata, so that the shares add up to it exactly."""

from collections.abc import Mapping

from mandi_common.money import PAISA


def share_money(total: int, weights: Mapping[str, int]) -> dict[str, int]:
    return _share(total, weights, PAISA, dict.fromkeys(weights, total))


def share_among_claims(total: int, claims: Mapping[str, int], step: int) -> dict[str, int]:
    """In whole steps as far as can be, and to nobody more than it claims."""
    return _share(min(total, sum(claims.values())), claims, step, claims)


def _share(total: int, weights: Mapping[str, int], step: int, most: Mapping[str, int]) -> dict[str, int]:
    """Each is rounded down. What that leaves goes to those who lost most by it, and then by name."""
    whole = sum(weights.values())
    if not total:
        return {}
    shares = {name: total * weight // (whole * step) * step for name, weight in sorted(weights.items())}
    left = total - sum(shares.values())
    for name in sorted(shares, key=lambda name: shares[name] * whole - total * weights[name]):
        extra = min(step, left, most[name] - shares[name])
        shares[name] += extra
        left -= extra
    return {name: share for name, share in shares.items() if share}
