"""The table in docs/limits.md, against the code."""

import re
from datetime import timedelta
from decimal import Decimal
from functools import cache
from importlib import import_module
from inspect import signature
from operator import attrgetter
from pathlib import Path

from mandi.deployed import topics
from mandi_common.money import SCALE
from mandi_common.rulebook import Rulebook
from mandi_gateway.rest.paging import provide_cursor
from tests.bounds.test_thirty_days import WINDOWS

ROOT = Path(__file__).parents[2]
PACKAGES = [*ROOT.glob("cli/mandi"), *ROOT.glob("libs/common/mandi_*"), *ROOT.glob("services/*/mandi_*")]
UNITS = {"KiB": 2**10, "MiB": 2**20, "MB": 10**6}
FIGURE = re.compile(r"(\d[\d,]*(?<!,)(?:\.\d+)?)(?:\^(\d+))?(?: (KiB|MiB|MB))?([^\d;(]*\(`([\w.]+)`\))?")
# The name of a FIX field.
NOT_LIMITS = {("mandi_gateway.fix.protocol.tags", "MAX_FLOOR")}


@cache
def constants():
    """Each one's expression, by module and name. They are read from the source, since a binary hides some."""
    return {
        (".".join(file.relative_to(package.parent).with_suffix("").parts), name): expression
        for package in PACKAGES
        for file in package.rglob("*.py")
        for name, expression in re.findall(
            r"^(_?[A-Z][A-Z_]+)(?:: \w+)? = (.+)", file.read_text(), re.MULTILINE
        )
    }


def place_of(source):
    """`source` is a package, or a module, and the name of the one such constant in it."""
    within, name = source.split()
    places = [each for each in constants() if each[1] == name and f"{each[0]}.".startswith(f"{within}.")]
    assert len(places) == 1, (source, places)
    return places[0]


def value_of(source):
    if not isinstance(source, str):
        return source
    module, _ = place = place_of(source)
    value = eval(constants()[place], vars(import_module(module)))
    return value.days if isinstance(value, timedelta) else Decimal(str(value)) / IN_UNITS.get(place[1], 1)


def bounds_of(function, parameter):
    return signature(function).parameters[parameter].annotation.__metadata__[0]


def in_page(file, name):
    script = (ROOT / "services/console/mandi_console/static" / file).read_text()
    return int(re.search(rf"^const {name} = (\w+);", script, re.MULTILINE)[1])


IN_UNITS = {"MAX_PRICE": SCALE, "MAX_MONEY": SCALE}
# For each row, where its figures come from, in order. One that names its setting needs no place here.
SOURCES = {
    "A price": ["mandi_common MAX_PRICE"],
    "A quantity": ["mandi_common MAX_QUANTITY"],
    "Collateral, and any other sum that is sent": ["mandi_common MAX_MONEY"],
    "A contract's size; its volatility": ["mandi_common MAX_SIZE", "mandi_common MAX_VOLATILITY"],
    "Either side of a split": ["mandi_control MAX_SPLIT"],
    "An id or a name": ["mandi_common MAX_NAME_LENGTH"],
    "An underlying's symbol": ["mandi_common MAX_UNDERLYING_LENGTH"],
    "A reason or a note": ["mandi_common MAX_TEXT_LENGTH"],
    "A member's square-up orders in a day": ["mandi_clearing MAX_ORDERS"],
    "A client's joint holders": ["mandi_control MAX_JOINT_HOLDERS"],
    "The `items` of an operation": ["mandi_common MAX_ITEMS"],
    "Addresses whose bad keys are counted": ["mandi_gateway MAX_ADDRESSES"],
    "Connections": ["mandi MAX_CONNECTIONS"],
    "A request's URL and headers": ["mandi MAX_HEAD_BYTES", "mandi HEAD_SECONDS"],
    "Time to send a body": ["mandi BODY_SECONDS"],
    "Large bodies at once": ["mandi MAX_LARGE_BODIES", "mandi LARGE_BODY_BYTES"],
    "Requests pipelined on a connection": ["mandi MAX_PIPELINED"],
    "Time that none of an answer is read": ["mandi.bounded_http STALL_SECONDS"],
    "Open files that a process asks for": ["mandi OPEN_FILES"],
    "A body; a file": ["mandi_gateway.rest MAX_BODY_BYTES", "mandi_common MAX_FILE_BYTES"],
    "A page": [bounds_of(provide_cursor, "limit").le],
    "Levels or orders of a book that can be asked for": ["mandi_gateway.rest _MAX_COUNT"],
    "Fills shown with an order": ["mandi_gateway MAX_FILLS"],
    "Requests waiting for an answer": ["mandi_gateway MAX_WAITING", "mandi_gateway.desk TIMEOUT_SECONDS"],
    "Wait of the oldest request to a shard": ["mandi_gateway MAX_DELAY_SECONDS"],
    "A message to the gateway": ["mandi_gateway.sockets MAX_MESSAGE_BYTES"],
    "Sockets on a gateway": ["mandi_gateway.sockets MAX_SOCKETS"],
    "Sockets on each path, for a member's keys of one scope or for a staff key": [
        "mandi_gateway.sockets MAX_SOCKETS_OF_HOLDER"
    ],
    "Sockets waiting for a `logon`": [
        "mandi_gateway.sockets MAX_STRANGERS",
        "mandi_gateway.sockets LOGON_SECONDS",
    ],
    "Subscriptions on a socket": ["mandi_gateway.sockets MAX_SUBSCRIPTIONS"],
    "Requests unanswered on a socket": ["mandi_gateway.sockets MAX_UNANSWERED"],
    "Changes in an update": ["mandi_gateway.sockets MAX_CHANGES"],
    "Unread before a socket is full; updates after that": [
        "mandi_gateway.sockets BUFFER_BYTES",
        "mandi_gateway.sockets OVERDRAFT_BYTES",
    ],
    "Time that a socket is full; is silent": [
        "mandi_gateway.sockets STALL_SECONDS",
        "mandi_gateway.sockets SILENCE_SECONDS",
    ],
    "BodyLength": ["mandi_gateway.fix MAX_BODY_BYTES"],
    "Connections from an address that wait for a Logon": [
        "mandi_gateway.fix MAX_STRANGERS",
        "mandi_gateway.fix LOGON_SECONDS",
    ],
    "Sessions of a member": ["mandi_gateway.fix MAX_SESSIONS"],
    "HeartBtInt; the error in SendingTime": [
        "mandi_gateway.fix MAX_HEARTBEAT_SECONDS",
        "mandi_gateway.fix MAX_CLOCK_ERROR_SECONDS",
    ],
    "Requests unanswered in a session": ["mandi_gateway.fix MAX_UNANSWERED"],
    "Requests that the gateway itself refuses": [
        "mandi_gateway.fix MAX_REFUSALS",
        "mandi_gateway.fix TICK_SECONDS",
    ],
    "Messages that wait to be saved and sent": ["mandi_gateway.fix ROOM_BYTES"],
    "Messages held that came after a gap": ["mandi_gateway.fix MAX_EARLY"],
    "Symbols followed, and likewise statuses; MarketDepth": [
        "mandi_gateway.fix MAX_SUBSCRIPTIONS",
        "mandi_gateway.fix MAX_DEPTH",
    ],
    "Time that what is sent goes unread": ["mandi_gateway.fix.connection STALL_SECONDS"],
    "Orders that a session holds in memory": ["mandi_gateway.fix MAX_KEPT"],
    "A body that it passes on": ["mandi_console MAX_BODY_BYTES", "mandi_console BODY_SECONDS"],
    "Wait for the gateway: to connect; to answer; to shake hands": [
        "mandi_console CONNECT_SECONDS",
        "mandi_console ANSWER_SECONDS",
        "mandi_console HANDSHAKE_SECONDS",
    ],
    "Unread in a socket that it passes on": ["mandi_console BUFFER_BYTES", "mandi_console STALL_SECONDS"],
    "Staff keys that it lets in while the gateway is away": [
        "mandi_console MAX_REMEMBERED",
        "mandi_console REMEMBER_SECONDS",
    ],
    "A probe's answer; its words on the page": [
        "mandi_console MAX_ANSWER_BYTES",
        "mandi_console MAX_FAULT_CHARACTERS",
    ],
    "Lines of a report on the screen": [in_page("parts/report.js", "MOST_LINES")],
    "Open orders shown; trades behind positions": [
        in_page("core/orders.js", "MOST_ORDERS"),
        in_page("core/holdings.js", "MOST_TRADES"),
    ],
    "Fills and ended orders shown; candles; a symbol's trades; alerts": [
        in_page("pages/orders.js", "MOST_SHOWN"),
        in_page("parts/candles.js", "KEPT"),
        in_page("parts/tape.js", "KEPT"),
        in_page("pages/alerts.js", "MOST_ALERTS"),
    ],
    "A number or a time in a file": ["mandi.files LONGEST_VALUE"],
    "Lines of a file searched for its header": ["mandi.files _LINES_SEARCHED"],
    "Candles in the report": ["mandi.replay MAX_CANDLES"],
    "Days of symbols in the report": ["mandi.replay.page.days MAX_ROWS"],
    "Rejections or alerts of a kind in the report; evidence of a sort; a text": [
        "mandi.replay MAX_OF_A_KIND",
        "mandi.replay MAX_EVIDENCE",
        "mandi.replay MAX_CHARACTERS",
    ],
    "Obligations in the report, by member and likewise by security": [
        "mandi.replay.page.obligations MAX_ROWS"
    ],
    "Messages in a batch; batches in a step": ["mandi_common BATCH_LIMIT", "mandi_common READ_LIMIT"],
    "Messages since a snapshot": [
        "mandi_common SNAPSHOT_AFTER_MESSAGES",
        "mandi_common SNAPSHOT_BYTES_PER_MESSAGE",
    ],
    "Messages in a commit to clearing's records": ["mandi_common MAX_PENDING", "mandi.serve _MAX_PENDING"],
    "Shards of a service; replicas": [
        bounds_of(topics, "matching_shards").max,
        bounds_of(topics, "replication").max,
    ],
    "Age of a service's log; of a public topic": [
        signature(topics).parameters["retention_days"].default,
        signature(topics).parameters["public_retention_days"].default,
    ],
    "Time that input has no snapshot": ["mandi.serve SNAPSHOT_AFTER_SECONDS"],
    "Time for a child process to encode a snapshot": ["mandi.serve.forking DEADLINE_SECONDS"],
    "A record; a piece of a snapshot": ["mandi_common MAX_RECORD_BYTES", "mandi_common PIECE_BYTES"],
    "Output that Kafka has yet to take; input read ahead": [
        "mandi_common MAX_QUEUED_BYTES",
        "mandi_common _AHEAD_BYTES",
    ],
    "A host's clock ahead of the broker's": ["mandi_common MAX_CLOCK_LEAD_SECONDS"],
    "Time that a process is behind": ["mandi.serve MAX_BEHIND_SECONDS"],
    "Operations remembered": ["mandi_control REMEMBERED_OPERATIONS"],
    "Deals, requests and quotes that have ended": ["mandi_control REMEMBERED_PROPOSALS"],
    "Contracts that have ended": ["mandi_common.chains _REMEMBERED"],
    "Matching's closes of a security": ["mandi_matching _DAYS_REMEMBERED"],
    "Matching's closes of an index": ["mandi_common MAX_RETURNS"],
    "Volumes of index futures": ["mandi_matching.derivatives.index_futures _MONTHS"],
    "Market data's days of a security": ["mandi_marketdata _DAYS_KEPT"],
    "Surveillance's minutes of a security": ["mandi_surveillance _BARS_KEPT"],
    "Surveillance's orders of a security": [
        "mandi_surveillance.spoofing _ORDERS_KEPT",
        "mandi_surveillance _PULLS_KEPT",
    ],
    "Clearing's calendar": ["mandi_clearing.intake _REMEMBERED"],
    "Clearing's closes of a security": ["mandi_clearing _CLOSES_REMEMBERED"],
    "References of confirmed payments and deliveries": ["mandi_clearing.confirmations _REMEMBERED"],
    "Ids of other exchanges' trades": ["mandi_clearing.locked_in _REMEMBERED"],
    "Cash dividends on CFS": ["mandi_clearing.entitlements _REMEMBERED"],
    "Margin financing that it is too late to reverse": ["mandi_clearing.margin_financing _REMEMBERED"],
    "A gateway's latest reports to a member": ["mandi_gateway.report_pages PAGE_LENGTH"],
}


def table():
    text = (ROOT / "docs/limits.md").read_text().partition("\n## ")[0]
    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line[:2] == "| "
    ]
    return {what: at_most for _, what, at_most, _ in rows[1:]}


def test_every_figure_in_the_table_is_the_codes():
    written, in_code = {}, {}
    for what, at_most in table().items():
        sources, figures = list(SOURCES.get(what, ())), FIGURE.findall(at_most)
        assert figures, what
        written[what] = [
            Decimal(digits.replace(",", "")) ** int(power or 1) * UNITS.get(unit, 1)
            for digits, power, unit, _, _ in figures
        ]
        in_code[what] = [
            attrgetter(key)(Rulebook()) if key else value_of(sources.pop(0)) for *_, key in figures
        ]
        assert not sources, what

    assert written == in_code
    assert SOURCES.keys() <= written.keys()


def test_the_table_has_every_maximum_and_every_window():
    named = {place_of(each) for sources in SOURCES.values() for each in sources if isinstance(each, str)}

    assert {place for place in constants() if place[1].startswith("MAX_")} - named - NOT_LIMITS == set()
    assert set(WINDOWS.values()) <= table().keys()
