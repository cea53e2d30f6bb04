"""Where the exchange is, and the key to it. Nothing else holds the key."""

import math
import re
import ssl
from functools import cached_property
from urllib.parse import urlsplit

import httpx

from mandi_client._errors import UnavailableError
from mandi_client._retries import SetbackError

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


class Gateway:
    def __init__(self, url: str, key: str, patience_seconds: float, tls: ssl.SSLContext | None) -> None:
        if not _is_address(url):  # It is not shown: it may be the key, given in the wrong place.
            raise ValueError("the URL is not a gateway's address, such as http://127.0.0.1:8000")
        if not re.fullmatch(r"[!-~]{1,200}", key.strip()):
            raise ValueError("the API key is missing or mangled; give one, or set MANDI_KEY")
        if not 0 < patience_seconds < math.inf:
            raise ValueError(f"patience_seconds is {patience_seconds}; use a number above 0")
        parts = urlsplit(url)
        if tls is not None and parts.scheme != "https":
            raise ValueError("tls is for a URL that begins with https://")
        self.url = parts.geturl().rstrip("/")
        self.is_secure = parts.scheme == "https"
        self.may_use_proxy = parts.hostname not in _LOOPBACK
        self.patience_seconds = patience_seconds
        self.has_answered = False
        self.is_closed = False
        self._key = key.strip()
        self._tls = tls

    def credentials(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self._key}"}

    @cached_property
    def tls(self) -> ssl.SSLContext:
        """Loading certificates is slow, so a plain connection gets a context that trusts nobody."""
        if not self.is_secure:
            return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        return self._tls or httpx.create_ssl_context()

    def check_open(self) -> None:
        if self.is_closed:
            raise UnavailableError("the client has been closed")

    def out_of_reach(self, error: Exception) -> SetbackError | UnavailableError:
        """An address that has never answered is more likely wrong than busy, and is not waited for."""
        cause = f"{self.url} does not answer ({describe(error)})"
        return SetbackError(cause) if self.has_answered else UnavailableError(cause)


def describe(error: Exception) -> str:
    return str(error) or type(error).__name__


def _is_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        httpx.URL(url)
        (parts.hostname or "").encode("idna")
        has_host = bool(parts.hostname) and parts.port != 0
    except (ValueError, httpx.InvalidURL):
        return False
    return has_host and parts.scheme in ("http", "https") and not re.search(r"[@?#\s]", url)
