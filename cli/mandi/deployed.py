"""The commands of an exchange on Kafka. Each imports what it needs, so that the others start quickly."""

from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mandi.command import LogLevel, errors_as_messages, run_job
from mandi.fix_options import CompId, TlsCertificate, TlsKey, fix_option, open_fix_port
from mandi.kafka_options import KafkaOptions, with_kafka_options
from mandi.options import setting
from mandi_common.telemetry import configure_logging
from mandi_common.topology import Topology


class ServiceName(StrEnum):
    CONTROL = "control"
    RISK = "risk"
    MATCHING = "matching"
    MARKETDATA = "marketdata"
    SURVEILLANCE = "surveillance"
    CLEARING = "clearing"
    GATEWAY = "gateway"
    PUBLISHER = "publisher"
    RECORDS = "records"


_SHARDED = (ServiceName.RISK, ServiceName.MATCHING, ServiceName.MARKETDATA, ServiceName.SURVEILLANCE)

Host = Annotated[str, setting("host", "The address to listen on.")]
Port = Annotated[int, setting("port", "0 takes any free port.", min=0, max=65535)]
Level = Annotated[LogLevel, setting("log-level", "The least that is logged.")]
LogJson = Annotated[bool, setting("log-json", "Log a JSON object a line.")]


@with_kafka_options
def topics(
    kafka: KafkaOptions,
    risk_shards: Annotated[int, setting("risk-shards", "Members are spread over these.", min=1, max=256)] = 1,
    matching_shards: Annotated[
        int, setting("matching-shards", "Symbols are spread over these.", min=1, max=256)
    ] = 1,
    replication: Annotated[int, setting("replication", "Copies of each partition.", min=1, max=9)] = 3,
    retention_days: Annotated[
        int, setting("retention-days", "How long the services' own logs are kept.", min=1, max=36_500)
    ] = 7,
    public_retention_days: Annotated[
        int, setting("public-retention-days", "How long the public topics are kept.", min=1, max=36_500)
    ] = 30,
    grow: Annotated[bool, typer.Option("--grow", help="Add partitions for more shards.")] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing; fail if anything is to do.")
    ] = False,
) -> None:
    """Create the exchange's topics, or check the ones that are there."""
    from mandi.provision import provide_topics
    from mandi_common.bus.kafka.layout import Layout

    layout = Layout(
        Topology(risk_shards, matching_shards), replication, retention_days, public_retention_days
    )
    configure_logging(LogLevel.WARNING, as_json=False)
    with errors_as_messages():
        print(run_job(provide_topics(kafka.cluster(), layout, may_grow=grow, only_check=check)))
    if replication == 1:
        print("With --replication 1, a power cut can lose acknowledged orders: use it only to try things.")


@with_kafka_options
def load(
    kafka: KafkaOptions,
    folder: Annotated[
        Path | None, typer.Argument(help="A folder as mandi init writes it; needed the first time.")
    ] = None,
    new_keys: Annotated[
        bool, typer.Option("--new-keys", help="Make and print another set of API keys.")
    ] = False,
) -> None:
    """Add what is new in a folder of reference data, take new shards into use, and print new API keys."""
    from mandi.load import load as run_load

    configure_logging(LogLevel.WARNING, as_json=False)
    with errors_as_messages():
        print(run_job(run_load(kafka.cluster(), folder, new_keys=new_keys)))


@with_kafka_options
def serve(
    kafka: KafkaOptions,
    service: Annotated[ServiceName, typer.Argument(metavar="SERVICE", help=", ".join(ServiceName))],
    shard: Annotated[int, setting("shard", "A second process on a shard is its hot standby.", min=0)] = 0,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data: Annotated[Path | None, setting("data", "For gateway: a folder of its own.")] = None,
    database: Annotated[str | None, setting("database", "For records: postgresql://USER@HOST/NAME.")] = None,
    log_level: Level = LogLevel.INFO,
    log_json: LogJson = False,
    fix_port: Annotated[
        int | None, fix_option("port", "For gateway: take FIX here; 0 is any free port.", min=0, max=65535)
    ] = None,
    fix_comp_id: CompId = None,
    fix_tls_cert: TlsCertificate = None,
    fix_tls_key: TlsKey = None,
) -> None:
    """Run one shard of one service, with /metrics, /healthz and /readyz."""
    if shard and service not in _SHARDED:
        raise typer.BadParameter(f"{service} has only shard 0; start another process for a second copy")
    for flag, value, owner in (
        ("data", data, ServiceName.GATEWAY),
        ("database", database, ServiceName.RECORDS),
    ):
        if (value is None) == (service is owner):
            raise typer.BadParameter(
                f"{owner} needs --{flag} or MANDI_{flag.upper()}, and no other service takes it"
            )
    fix_settings = (fix_comp_id, fix_tls_cert, fix_tls_key)
    if (fix_port is None and any(fix_settings)) or (
        fix_port is not None and service is not ServiceName.GATEWAY
    ):
        raise typer.BadParameter(
            "only gateway takes --fix-port or MANDI_FIX_PORT, which the other FIX flags need"
        )
    from mandi.serve.process import run_process
    from mandi.serve.roles import make_role
    from mandi.server import listen
    from mandi_common.bus.kafka.bus import KafkaBus

    configure_logging(log_level, as_json=log_json)
    bus = KafkaBus(kafka.cluster())
    opening = nullcontext() if fix_port is None else open_fix_port(host, fix_port, *fix_settings)
    with errors_as_messages(), listen(host, port) as listener, opening as fix:
        run_job(run_process(make_role(service, shard, bus, data, database, fix), listener))


def console(
    url: Annotated[str, setting("url", "The gateway, to which /v1 is passed: http://HOST:PORT.")],
    watch: Annotated[
        list[str] | None, setting("watch", "Another process whose health to show: http://HOST:PORT.")
    ] = None,
    host: Host = "127.0.0.1",
    port: Port = 8080,
    log_level: Level = LogLevel.INFO,
    log_json: LogJson = False,
) -> None:
    """Serve the web console in front of a gateway, with /metrics, /healthz and /readyz."""
    from mandi.console import origin_of, run_console
    from mandi.server import listen

    gateway, watched = origin_of(url, "--url"), [origin_of(each, "--watch") for each in watch or ()]
    configure_logging(log_level, as_json=log_json)
    with errors_as_messages(), listen(host, port) as listener:
        run_job(run_console(gateway, watched, listener))
