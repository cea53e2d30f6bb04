"""The flags and variables that say how to reach Kafka, which four commands share."""

import inspect
import os
import ssl
from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import structlog
import typer

from mandi.options import setting

if TYPE_CHECKING:
    from mandi_common.bus.kafka.cluster import Cluster

log = structlog.get_logger()

PASSWORD_VARIABLE = "MANDI_KAFKA_PASSWORD"  # It has no flag, which anyone on the machine could read.


class Mechanism(StrEnum):
    PLAIN = "PLAIN"
    SCRAM_SHA_256 = "SCRAM-SHA-256"
    SCRAM_SHA_512 = "SCRAM-SHA-512"


def _option(name: str, meaning: str, **more: Any) -> Any:
    return setting(name, meaning, rich_help_panel="Kafka", **more)


def _file(name: str, meaning: str) -> Any:
    return _option(name, meaning, exists=True, dir_okay=False)


@dataclass(frozen=True)
class KafkaOptions:
    bus: Annotated[str | None, _option("bus", "kafka://HOST:PORT, more after commas, then /PREFIX.")] = None
    tls: Annotated[bool, _option("kafka-tls", "Use TLS. Any of the three files implies it.")] = False
    ca_file: Annotated[
        Path | None, _file("kafka-ca-file", "Whom to trust, in place of the system's list.")
    ] = None
    cert_file: Annotated[Path | None, _file("kafka-cert-file", "A client certificate, in PEM.")] = None
    key_file: Annotated[Path | None, _file("kafka-key-file", "Its key, unless that file has it.")] = None
    mechanism: Annotated[Mechanism | None, _option("kafka-sasl-mechanism", "Log in with SASL.")] = None
    username: Annotated[str | None, _option("kafka-username", f"Its password is in {PASSWORD_VARIABLE}.")] = (
        None
    )

    def cluster(self) -> "Cluster":
        from mandi_common.bus.kafka.cluster import Cluster, Login

        if self.bus is None:
            raise typer.BadParameter("say where Kafka is, as --bus kafka://HOST:PORT or in MANDI_BUS")
        mechanism, username, password = self.mechanism, self.username, os.environ.get(PASSWORD_VARIABLE)
        login = Login(mechanism.value, username, password) if mechanism and username and password else None
        if login is None and (mechanism or username or password):
            needs = f"--kafka-sasl-mechanism, --kafka-username and {PASSWORD_VARIABLE}"
            raise typer.BadParameter(f"SASL needs all of {needs}")
        tls = self._tls_context()
        if mechanism is Mechanism.PLAIN and tls is None:
            log.warning("SASL PLAIN without --kafka-tls sends the password in the clear")
        try:
            return Cluster(self.bus, tls, login)
        except ValueError as error:
            raise typer.BadParameter(str(error), param_hint="--bus") from None

    def _tls_context(self) -> ssl.SSLContext | None:
        if not (self.tls or self.ca_file or self.cert_file or self.key_file):
            return None
        if self.key_file and not self.cert_file:
            raise typer.BadParameter("--kafka-key-file needs --kafka-cert-file")
        flag = "--kafka-ca-file"
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                flag = "--kafka-cert-file or --kafka-key-file"
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as error:
            raise typer.BadParameter(f"it must be PEM, with no password: {error}", param_hint=flag) from None
        return context


def has_kafka_flags(context: typer.Context) -> bool:
    sources = (context.get_parameter_source(option.name) for option in fields(KafkaOptions))
    return any(source is not None and source.name == "COMMANDLINE" for source in sources)


def with_kafka_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every field above as an option, and pass them as its first argument."""
    shared = inspect.signature(KafkaOptions).parameters
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def gather(**values: Any) -> None:
        command(KafkaOptions(**{name: values.pop(name) for name in shared}), **values)

    parameters = [*own, *shared.values()]
    gather.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gather.__annotations__ = {each.name: each.annotation for each in parameters}
    return gather
