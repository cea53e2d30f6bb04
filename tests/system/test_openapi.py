"""Schemathesis, with all of its checks, against an exchange that has traded."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from mandi_client import Client
from tests.cli.command import EXAMPLE, MANDI, running

pytestmark = pytest.mark.system

NO_THROTTLES = "\n[access]\nrequests_per_second = 100_000\nfailed_logons_per_minute = 100_000\n"
# Half of the requests name things that exist, and so get past the first look-up.
SETTINGS = """
[checks.negative_data_rejection]
expected-statuses = ["4xx"]

[dictionaries]
symbols = {values = ["OGDC", "PAIR", "CONTRACT"]}
underlyings = {values = ["OGDC", "PAIR"]}
orders = {values = ["open", "filled"]}
members = {values = ["M01"]}
clients = {values = ["C1"]}
quantities = {values = [100]}
prices = {values = ["225.00"]}
reports = {values = ["purchase_and_sale_detail", "schedule", "margins"]}

[parameters]
"path.symbol" = {dictionary = "symbols", probability = 0.5}
"path.underlying" = {dictionary = "underlyings", probability = 0.5}
"query.underlying" = {dictionary = "underlyings", probability = 0.5}
"path.order_id" = {dictionary = "orders", probability = 0.5}
"path.name" = {dictionary = "reports", probability = 0.5}
"query.member" = {dictionary = "members", probability = 0.5}
"body.symbol" = {dictionary = "symbols", probability = 0.5}
"body.client" = {dictionary = "clients", probability = 0.5}
"body.quantity" = {dictionary = "quantities", probability = 0.5}
"body.price" = {dictionary = "prices", probability = 0.5}
"""


@pytest.mark.parametrize(
    ("holder", "scope"),
    [("operator", ()), ("M01", ("--include-tag=orders",))],
)
def test_the_api_is_as_its_document_says(tmp_path, holder, scope):
    folder = shutil.copytree(EXAMPLE.with_name("always-open"), tmp_path / "exchange")
    with (folder / "rulebook.toml").open("a") as rulebook:
        rulebook.write(NO_THROTTLES)
    (folder / "instruments.csv").write_text(
        "symbol,previous_close,free_float,derivatives\n"
        "OGDC,225,9000000,cash_futures options\nHBL,168,9000000,\n"
    )
    (folder / "indices.csv").write_text("symbol,base_level,derivatives\nPAIR,1000,cash_futures\n")

    with running(tmp_path / "log", folder) as exchange:
        with Client(exchange.address, exchange.keys["M01"]) as client:
            client.sell("OGDC", 5000, "225.10", client="C1", order_id="open")
            client.buy("OGDC", 100, "225.10", client="C2", order_id="filled")
            call = client.contracts("OGDC", kind="call")[-1]
        (tmp_path / "schemathesis.toml").write_text(SETTINGS.replace("CONTRACT", call.symbol))
        result = subprocess.run(
            [
                *(MANDI.with_name("schemathesis"), "run", f"{exchange.address}/v1/openapi.json", *scope),
                f"--header=Authorization: Bearer {exchange.keys[holder]}",
                *("--checks=all", "--exclude-checks=positive_data_acceptance", "--phases=coverage,fuzzing"),
                *("--max-examples=15", "--seed=1", "--generation-database=none", "--continue-on-failure"),
            ],
            env=os.environ
            | {"SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("openapi_hooks.py")), "NO_PROXY": "*"},
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )

    assert result.returncode == 0, result.stdout + result.stderr
