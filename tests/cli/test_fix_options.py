"""The flags that open a FIX port."""

import re
import socket

import pytest

from tests.cli.command import mandi, running
from tests.services.gateway.fix.peer import Peer


async def test_mandi_run_takes_fix_and_logs_its_sessions_out_as_it_stops(tmp_path):
    log = tmp_path / "log"
    assert mandi("init", tmp_path).exit_code == 0
    with running(log, tmp_path) as process:
        (port,) = re.findall(r"FIX is on 127.0.0.1 port (\d+), as MANDI", log.read_text())
        peer = await Peer(int(port), re.findall(r"M01 +(mandi_\w+)", log.read_text())[0]).log_on()
        process.terminate()
        await peer.expect("35=5|58=the gateway is stopping")
        peer.drop()
        assert process.wait() == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--fix-comp-id", "A B"], "use 1 to 32 letters"),
        (["--fix-tls-key", "key.pem"], "--fix-tls-key needs --fix-tls-cert"),
        (["--fix-tls-cert", "none.pem"], "there is no such file"),
        (["--fix-tls-cert", __file__], "it must be a PEM certificate"),
    ],
)
def test_a_bad_flag_is_refused_with_its_cause(flags, cause):
    done = mandi("run", "--demo", "--port", 0, *flags)
    assert done.exit_code == 2
    assert cause in done.output


def test_a_fix_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = mandi("run", "--demo", "--port", 0, "--fix-port", taken.getsockname()[1])
    assert "choose another --host or --fix-port" in done.output


def test_only_a_gateway_with_a_fix_port_takes_the_flags(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        bus = ("--bus", f"kafka://127.0.0.1:{unused.getsockname()[1]}", "--port", 0)
        for flags in (["risk", "--fix-port", 0], ["gateway", "--data", tmp_path, "--fix-comp-id", "PSX"]):
            assert "only gateway takes --fix-port" in mandi("serve", *flags, *bus).output
