"""API keys. Only a key's digest is ever stored or sent between services."""

import hashlib
import hmac
import secrets
from collections.abc import Mapping

from mandi_common.contracts.keys import ApiKey, Role


def make_key(role: Role, member: str | None, bank: str | None = None) -> tuple[ApiKey, str]:
    """A record to store, and the key itself to show once."""
    key_id = secrets.token_hex(6)
    secret = f"mandi_{key_id}_{secrets.token_hex(20)}"
    return ApiKey(key_id, _digest(secret), role, member, bank=bank), secret


def find_key(secret: str, keys: Mapping[str, ApiKey]) -> ApiKey | None:
    key = keys.get(id_of(secret))
    if key is None or key.revoked or not hmac.compare_digest(key.digest, _digest(secret)):
        return None
    return key


def id_of(secret: str) -> str:
    """The part of a key that is not secret. An id is its own."""
    return secret.strip().removeprefix("mandi_").partition("_")[0]


def _digest(secret: str) -> str:
    """A key is 160 random bits, so it needs neither a salt nor a slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
