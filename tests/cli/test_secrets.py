"""A key never reaches the log of a real process, however it is sent and whatever goes wrong."""

import socket
from urllib.parse import urlsplit

import httpx

from mandi_client import Client
from tests.cli.command import EXAMPLE, running


def test_no_key_is_logged_even_at_the_debug_level(tmp_path):
    log, arguments = tmp_path / "log", (EXAMPLE.with_name("always-open"), "--data", tmp_path / "data")
    with running(log, *arguments, "--log-level=debug") as exchange:
        operator = {"Authorization": f"Bearer {exchange.keys['operator']}"}
        with httpx.Client(base_url=f"{exchange.address}/v1", trust_env=False) as http:
            issued = http.post("/keys", json={"role": "member", "member": "M01"}, headers=operator).json()
            key = issued["key"]  # Unlike those of the banner, it has never been printed.
            with Client(exchange.address, key) as client:
                client.buy("OGDC", 100, "225", client="C1")
            for header in (f"Bearer {key}", f"Bearer {key}0", f"Basic {key}", key):
                http.get("/orders", headers={"Authorization": header, "X-Forwarded-For": key})
                http.get(f"/orders/{key}", params={"key": key}, headers={"Authorization": header})
                http.post("/orders", content=key, headers={"Authorization": header})
            revoked = http.delete(f"/keys/{key}", headers=operator)  # The whole key, where its id belongs.
            assert http.get("/orders", headers={"Authorization": f"Bearer {key}"}).status_code == 401
            with socket.create_connection(("127.0.0.1", urlsplit(exchange.address).port)) as garbled:
                garbled.sendall(f"GET /v1/orders HTTP/1.1\r\nAuthorization Bearer {key}\r\n\r\n".encode())
                assert garbled.recv(100).startswith(b"HTTP/1.1 400")
            told = [revoked, http.get("/audit", headers=operator), http.get(f"{exchange.address}/metrics")]
        exchange.terminate()
        exchange.wait()

    stored = b"".join(path.read_bytes() for path in (tmp_path / "data").rglob("*") if path.is_file()).decode(
        "latin-1"
    )
    assert "failed logon" in log.read_text()
    for text in (log.read_text(), stored, *(each.text for each in told)):
        assert key[-30:] not in text
