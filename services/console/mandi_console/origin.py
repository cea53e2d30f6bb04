"""Where another process listens."""

import os
import socket
import ssl
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

import httpx

_USUAL_PORTS = {"http": 80, "https": 443}
_IDLE_SECONDS = 2  # A server hangs up after five, and must not do so under a request.


@dataclass(frozen=True)
class Origin:
    host: str
    port: int
    tls: ssl.SSLContext | None = field(default=None, compare=False)

    @classmethod
    def parse(cls, url: str) -> Self:
        if "@" in url:  # Nor is it repeated, since what comes before may be a password.
            raise ValueError("a URL may not hold a user or a password")
        try:
            parts = urlsplit(url)
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port
            httpx.URL(url)
        except (ValueError, httpx.InvalidURL) as error:
            raise ValueError(f'"{url}" is not a URL: {error}') from error
        if parts.scheme not in _USUAL_PORTS or not host or port == 0 or " " in host:
            raise ValueError(f'"{url}" is not of the form http://HOST:PORT or https://HOST:PORT')
        if parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError(f'"{url}" must end at its host or port, without a path')
        tls = ssl.create_default_context() if parts.scheme == "https" else None
        return cls(host, port or _USUAL_PORTS[parts.scheme], tls)

    @property
    def authority(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def url(self) -> str:
        return f"{'https' if self.tls else 'http'}://{self.authority}"

    def transport(self) -> httpx.AsyncHTTPTransport:
        """Unlike a client, it keeps no cookies, adds no headers and takes no proxy from the environment."""
        limits = httpx.Limits(
            max_connections=None, max_keepalive_connections=32, keepalive_expiry=_IDLE_SECONDS
        )
        unused = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # Or httpx would load every authority, for nothing.
        return httpx.AsyncHTTPTransport(verify=self.tls or unused, limits=limits)


def explain(error: BaseException) -> str:
    """Why a process was not reached. The libraries wrap the system's own words in vaguer ones."""
    if isinstance(error, TimeoutError | httpx.TimeoutException):
        return "it did not answer in time"
    if isinstance(error, socket.gaierror):
        return "its name does not resolve"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {getattr(error, 'verify_message', None) or error.reason or error}"
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    if isinstance(error, BaseExceptionGroup):
        return explain(error.exceptions[0])
    cause = error.__cause__ or error.__context__
    return explain(cause) if cause else str(error) or "it hung up"
