"""The options with which commands find the exchange and log on."""

from pathlib import Path
from typing import Annotated

import typer

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        "-c",
        metavar="FILE",
        help="Take the address and the session from a settings file. Default: ./strikebook.toml "
        "if its exchange is running, or else the demo's.",
    ),
]
PartitionOption = Annotated[
    str | None,
    typer.Option("--partition", metavar="NAME", help="Only this partition of the settings."),
]
AddressOption = Annotated[
    list[str] | None,
    typer.Option(
        "--address",
        metavar="IP:PORT",
        help="The exchange's FIX port. Repeat it, or use commas, to try a cluster's in turn.",
    ),
]
CompIdOption = Annotated[
    str | None, typer.Option("--comp-id", metavar="NAME", help="The session: SenderCompID (49).")
]
TargetOption = Annotated[
    str | None, typer.Option("--target", metavar="NAME", help="The exchange: TargetCompID (56).")
]
PasswordOption = Annotated[
    str | None,
    typer.Option(
        "--password",
        metavar="TEXT",
        envvar="STRIKEBOOK_PASSWORD",
        show_envvar=True,
        help="The session's password.",
    ),
]
FixOption = Annotated[
    str | None, typer.Option("--fix", metavar="4.2|4.4", help="Default: the session's version.")
]
TlsOption = Annotated[
    bool, typer.Option("--tls", help="Use TLS. Default: only if the settings file does.")
]
TlsCaOption = Annotated[
    Path | None,
    typer.Option("--tls-ca", metavar="FILE", help="Use TLS, and trust these PEM certificates."),
]
TlsNameOption = Annotated[
    str | None,
    typer.Option(
        "--tls-name", metavar="HOST", help="The name in the certificate. Default: the IP address."
    ),
]
AdminAddressOption = Annotated[
    str | None,
    typer.Option("--address", metavar="IP:PORT", help="The admin port. Default: 127.0.0.1:9880."),
]
TokenOption = Annotated[
    str | None,
    typer.Option(
        "--token",
        metavar="TEXT",
        envvar="STRIKEBOOK_TOKEN",
        show_envvar=True,
        help="The admin token. Default: the settings', or a running demo's.",
    ),
]
