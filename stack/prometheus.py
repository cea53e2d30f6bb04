"""Prometheus from the machine's own packages."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import httpx

from stack.process import HOST, Process, free_port


@contextmanager
def prometheus(config: Path) -> Iterator[Callable[[str], list[Any]]]:
    """Gives a function from a query to its series now."""
    address = f"{HOST}:{free_port()}"
    flags = [
        f"--config.file={config}",
        f"--storage.tsdb.path={config.parent}/data",
        f"--web.listen-address={address}",
    ]
    process = Process("prometheus", ["prometheus", *flags], config.with_name("log"))
    process.start()
    try:
        process.wait_until(lambda: "Server is ready" in process.log.read_text())
        with httpx.Client(base_url=f"http://{address}/api/v1", trust_env=False, timeout=30) as client:

            def query(expression: str) -> list[Any]:
                answer = client.get("/query", params={"query": expression}).raise_for_status()
                return list(answer.json()["data"]["result"])

            yield query
    finally:
        process.kill()
