"""A short run of `make chaos`, and one that must fail."""

import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.system


def chaos(*arguments):
    command = [sys.executable, "-m", "chaos", *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    print(done.stdout, done.stderr)
    return done.returncode, done.stdout


def test_a_lost_leader_and_killed_services_lose_and_double_nothing():
    status, output = chaos("--seed=168", "--faults=4")

    assert status == 0
    assert "kill the broker that leads" in output
    assert re.fullmatch(
        r"PASSED: 4 faults; .* 0 unaccounted for; .* 0 lost, 0 doubled; clearing balances; .*",
        output.splitlines()[-1],
    )


def test_it_fails_if_the_publisher_keeps_duplicates():
    status, output = chaos("--seed=116", "--faults=1", "--keep-duplicates", "publisher")

    assert "kill marketdata" in output  # Which then says all its trades again.
    assert status == 1
    assert re.fullmatch(r"FAILED: .* 0 lost, [1-9][\d,]* doubled; .*", output.splitlines()[-1])
