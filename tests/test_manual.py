"""The manual's links lead somewhere, and its commands and flags exist."""

import re
from functools import cache

import typer

from mandi.main import app
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^ *```.*?^ *```", re.DOTALL | re.MULTILINE)
_CALL = re.compile(r"(?:^|[ (])mandi ([a-z][^\n#|)]*)", re.MULTILINE)


@cache
def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", _BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


def calls_in(page):
    """What follows `mandi` in its code, but for kubectl's namespace of that name."""
    text = page.read_text().replace("\\\n", "").replace("-n mandi", "")
    code = [*_BLOCK.findall(text), *re.findall(r"`([^`\n]+)`", _BLOCK.sub("", text))]
    return [call for each in code for call in _CALL.findall(each)]


def unknown_in(call, command):
    words = call.split()
    while hasattr(command, "commands") and words and words[0].islower() and words[0][0] != "-":
        if words[0] not in command.commands:
            return words[:1]
        command = command.commands[words.pop(0)]
    flags = {"--help", *(flag for each in command.params for flag in (*each.opts, *each.secondary_opts))}
    return [flag for flag in re.findall(r"--[a-z-]+", " ".join(words)) if flag not in flags]


def test_every_link_leads_to_a_file_and_a_heading():
    links = [(page, link) for page in PAGES for link in re.findall(r"]\((?!http)([^)]+)\)", page.read_text())]

    assert len(links) > 200
    assert [(page.name, link) for page, link in links if not leads_somewhere(page, link)] == []


def test_every_command_and_flag_that_it_gives_exists():
    mandi = typer.main.get_command(app)
    calls = [(page.name, call) for page in PAGES for call in calls_in(page)]

    assert len(calls) > 100
    assert unknown_in("ops halt --symbol OGDC --because news", mandi) == ["--because"]
    assert unknown_in("ops stop", mandi) == ["stop"]
    assert [(name, call) for name, call in calls if unknown_in(call, mandi)] == []
