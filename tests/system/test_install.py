"""mandi installed away from its checkout, from the committed tree, as a user would install it."""

import json
import os
import subprocess
import venv

import httpx
import pytest

from tests.cli.command import EXAMPLE, contents, printed_curl, replayed, running
from tests.conftest import ROOT

pytestmark = pytest.mark.system


def committed_pages():
    command = ["git", "ls-tree", "-r", "--name-only", "HEAD:services/console/mandi_console/static"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.splitlines()


# From git, pip builds the same wheel on its way, so compiling a second time would show nothing more.
@pytest.mark.parametrize(("source", "has_compiler"), [("wheel", True), ("wheel", False), ("git", False)])
def test_replay_and_the_demo_work(tmp_path, source, has_compiler):
    environment = {name: value for name, value in os.environ.items() if name != "MANDI_COMPILE"}
    compiler = tmp_path / "cc"
    if has_compiler:  # Every other test runs the same C optimised, which takes far longer to build.
        compiler.write_text(f'#!/bin/sh\nexec {os.environ.get("CC", "cc")} "$@" -O0\n')
        compiler.chmod(0o755)
    environment["CC"] = str(compiler)

    def run(program, *arguments):
        command = [tmp_path / "venv/bin" / program, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    venv.create(tmp_path / "venv", with_pip=True)
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run("pip", "wheel", "--no-deps", "--no-cache-dir", target)
        (target,) = tmp_path.glob("mandi-*.whl")
        assert target.name.endswith("none-any.whl") != has_compiler
    run("pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt", target)

    assert ("(compiled)" if has_compiler else "(uncompiled") in run("mandi", "--version")
    run("mandi", "replay", EXAMPLE, "--out", "out")
    assert contents(tmp_path / "out") == replayed(EXAMPLE, tmp_path / "expected")
    with running(tmp_path / "log", "--demo", command=tmp_path / "venv/bin/mandi") as demo:
        assert json.loads(printed_curl(tmp_path / "log"))["filled"] == 100
        with httpx.Client(base_url=f"{demo.address}/console/", trust_env=False, timeout=30) as console:
            assert "<html" in console.get("").raise_for_status().text
            for name in ("lib/vue.js", "lib/ag-grid.js", "lib/echarts/index.js", *committed_pages()):
                console.get(name).raise_for_status()
