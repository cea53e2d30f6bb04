"""The flags that open a gateway's FIX port."""

import re
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mandi.files.errors import InputError
from mandi.options import setting

if TYPE_CHECKING:
    from mandi_gateway.fix.listener import FixPort

USUAL_FIX_PORT = 9878
USUAL_COMP_ID = "MANDI"


def fix_option(name: str, meaning: str, **more: Any) -> Any:
    return setting(f"fix-{name}", meaning, rich_help_panel="FIX", **more)


CompId = Annotated[
    str | None, fix_option("comp-id", f"The exchange's own CompID; by default, {USUAL_COMP_ID}.")
]
TlsCertificate = Annotated[
    Path | None, fix_option("tls-cert", "A PEM certificate chain. FIX then needs TLS.")
]
TlsKey = Annotated[Path | None, fix_option("tls-key", "Its private key, unless that is in the same file.")]


@contextmanager
def open_fix_port(
    host: str, port: int, comp_id: str | None, certificate: Path | None, key: Path | None
) -> Iterator["FixPort"]:
    from mandi.server import listen
    from mandi_gateway.fix.listener import FixPort

    comp_id = USUAL_COMP_ID if comp_id is None else comp_id
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,32}", comp_id):
        raise typer.BadParameter(
            "use 1 to 32 letters, digits, dots, dashes and underscores", param_hint="--fix-comp-id"
        )
    if key is not None and certificate is None:
        raise typer.BadParameter("--fix-tls-key needs --fix-tls-cert")
    tls = None if certificate is None else _tls_context(certificate, key)
    with listen(host, port, "--fix-port") as listener:
        yield FixPort(listener, comp_id, tls)


def _tls_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    for path in (certificate, key or certificate):
        if not path.is_file():
            raise InputError(path, None, "there is no such file")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, password="")  # Or OpenSSL would ask at the terminal.
    except ssl.SSLError as error:
        cause = f"it must be a PEM certificate, with an unencrypted key of its own ({error.reason or error})"
        raise InputError(certificate, None, cause) from error
    return context
