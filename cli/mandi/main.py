"""The command line. Each command imports what it needs, so that the others start quickly."""

import sys
from contextlib import ExitStack
from datetime import datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer
from rich.console import Console

from mandi import deployed
from mandi.adjust import adjust
from mandi.command import LogLevel, errors_as_messages, run_job
from mandi.files.dates import YEARS
from mandi.files.errors import InputError
from mandi.fix_options import USUAL_FIX_PORT, CompId, TlsCertificate, TlsKey, fix_option, open_fix_port
from mandi.kafka_options import KafkaOptions, has_kafka_flags, with_kafka_options
from mandi.ops.actions import add_actions
from mandi.ops.keys import add_keys
from mandi.ops.report import report
from mandi.ops.send import send
from mandi.ops.views import add_views
from mandi.options import day_option
from mandi.trading.book import book
from mandi.trading.chain import chain
from mandi.trading.orders import order
from mandi_common.telemetry import configure_logging

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        from mandi_matching import book

        path = (
            "uncompiled: install with a C compiler for speed" if book.__file__.endswith(".py") else "compiled"
        )
        print(f"mandi {version('mandi')} ({path})")
        raise typer.Exit


@app.callback()
def main(
    _: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show the version, and if it is compiled.",
        ),
    ] = False,
) -> None:
    """An open securities exchange and clearing house."""


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="Where to write it.")] = Path()) -> None:
    """Write a commented rulebook and reference data to start from."""
    from mandi.starter import FILES, write_starter

    with errors_as_messages():
        write_starter(folder)
    print(f"Wrote {', '.join(FILES)} in {folder}\nEdit them, then start the exchange: mandi run {folder}")


@app.command()
def run(
    folder: Annotated[
        Path | None, typer.Argument(help="A folder as mandi init writes it; by default, this one.")
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Simulated members, and a day in two minutes.")
    ] = False,
    data: Annotated[
        Path | None, typer.Option(help="Where state is kept: FOLDER/data, or nowhere for the demo.")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    new_keys: Annotated[
        bool, typer.Option("--new-keys", help="Make and print another set of API keys.")
    ] = False,
    speed: Annotated[
        float | None, typer.Option(help="Run the demo's clock this many times faster: 0.01 to 100.")
    ] = None,
    symbols: Annotated[
        int | None, typer.Option(min=5, max=2000, help="Give the demo this many shares, in place of five.")
    ] = None,
    log_level: Annotated[LogLevel, typer.Option(help="The least that is logged.")] = LogLevel.INFO,
    log_json: Annotated[bool, typer.Option("--log-json", help="Log a JSON object a line.")] = False,
    fix_port: Annotated[
        int | None,
        fix_option(
            "port", f"By default {USUAL_FIX_PORT}, or any free port if --port is not 8000.", min=0, max=65535
        ),
    ] = None,
    fix_comp_id: CompId = None,
    fix_tls_cert: TlsCertificate = None,
    fix_tls_key: TlsKey = None,
) -> None:
    """Run the exchange, with REST, WebSockets and FIX."""
    if demo and folder is not None:
        raise typer.BadParameter("the demo brings its own reference data; leave out FOLDER")
    if speed is not None and not (demo and 0.01 <= speed <= 100):
        raise typer.BadParameter("--speed is for --demo, and runs from 0.01 to 100")
    if symbols is not None and not demo:
        raise typer.BadParameter("--symbols is for --demo; list your own shares in instruments.csv")
    from mandi.demo.run import run_demo
    from mandi.run import run as run_live
    from mandi.server import listen

    configure_logging(log_level, as_json=log_json)
    with errors_as_messages("the data folder cannot be used: "), ExitStack() as stack:
        listener = stack.enter_context(listen(host, port))
        if fix_port is None:
            fix_port = USUAL_FIX_PORT if port == 8000 else 0
        fix = stack.enter_context(open_fix_port(host, fix_port, fix_comp_id, fix_tls_cert, fix_tls_key))
        if demo:
            data = data or Path(stack.enter_context(TemporaryDirectory(prefix="mandi-demo-")))
            run_job(run_demo(data, listener, fix, speed or 1, symbols))
        else:
            folder = folder or Path()
            if not (folder / "instruments.csv").exists():
                raise InputError(
                    folder.absolute(), None, "it has no instruments.csv; try mandi init, or mandi run --demo"
                )
            run_job(run_live(folder, data or folder / "data", listener, fix, new_keys=new_keys))


@app.command()
@with_kafka_options
def replay(
    kafka: KafkaOptions,
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(help="It holds instruments.csv and orders.csv.")],
    out: Annotated[Path, typer.Option(help="The folder to write results to.")],
    until: Annotated[datetime | None, day_option("The last day to trade.")] = None,
) -> None:
    """Run a folder of order flow through the exchange, and write what it did.

    With --bus it goes through the services that are running on that cluster, whose topics must be new.
    """
    if until is not None and until.year not in YEARS:
        raise typer.BadParameter(f"--until takes a year from {YEARS[0]} to {YEARS[-1]}")
    from mandi.replay.local import Connect, in_memory
    from mandi.replay.run import replay as run_replay
    from mandi.replay.run import summarise

    configure_logging(LogLevel.WARNING, as_json=False)
    connect: Connect = in_memory
    if has_kafka_flags(context):  # MANDI_BUS alone may well point at an exchange that is trading.
        from mandi.replay.remote import over_kafka

        connect = partial(over_kafka, kafka.cluster())
    with errors_as_messages(), Console(stderr=True).status("Reading") as status:
        totals = run_job(
            run_replay(
                folder,
                out,
                until=until.date() if until else None,
                warn=lambda note: print(f"mandi: warning: {note}", file=sys.stderr),
                progress=lambda rows, now: status.update(f"{rows:,} rows, at {now:%F %T}"),
                connect=connect,
            )
        )
    print(summarise(totals, out))


ops = typer.Typer(no_args_is_help=True, help="Control a running exchange, and look into it, through its API.")
add_views(ops)
add_keys(ops)
add_actions(ops)
app.add_typer(ops, name="ops")
app.command()(report)
app.command()(adjust)
app.add_typer(send, name="send")
app.add_typer(order, name="order", rich_help_panel="Trading")
app.command(rich_help_panel="Trading")(book)
app.command(rich_help_panel="Trading")(chain)

for command in (deployed.topics, deployed.load, deployed.serve, deployed.console):
    app.command(rich_help_panel="On Kafka")(command)
