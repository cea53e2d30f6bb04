"""The flags that several commands share."""

from typing import Annotated, Any

import typer

DEFAULT_URL = "http://127.0.0.1:8000"


def setting(name: str, meaning: str, **more: Any) -> Any:
    """A flag that is also a variable: --risk-shards is MANDI_RISK_SHARDS."""
    return typer.Option(f"--{name}", envvar=f"MANDI_{name.upper().replace('-', '_')}", help=meaning, **more)


def day_option(meaning: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=meaning)


Url = Annotated[str, setting("url", "The gateway's address.", rich_help_panel="Exchange")]
Key = Annotated[
    str | None,
    setting("key", "An API key. Prefer the variable, which others cannot see.", rich_help_panel="Exchange"),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Filter = Annotated[str | None, typer.Option(help="Only these.")]
