"""Whom a client trusts over TLS."""

import re
import ssl
from pathlib import Path
from typing import Final, NamedTuple

from strikebook.errors import UserError

_CERTIFICATE: Final = re.compile(r"-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----", re.S)


class TlsOptions(NamedTuple):
    """The command line's `--tls`, `--tls-ca` and `--tls-name`. Each of them switches TLS on."""

    enabled: bool = False
    authority: Path | None = None
    name: str | None = None


def client_context(options: TlsOptions, own_certificate: Path | None) -> ssl.SSLContext | None:
    """Trust the authority given; else just the certificate in the settings; else the system's."""
    if options.authority is not None:
        return _trusting(options.authority, pinned=False)
    if own_certificate is not None:
        return _trusting(own_certificate, pinned=True)
    return ssl.create_default_context() if options.enabled or options.name else None


def _trusting(path: Path, *, pinned: bool) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.check_hostname = not pinned
    try:
        found = _CERTIFICATE.findall(path.read_text(encoding="latin-1"))
        context.load_verify_locations(cadata="\n".join(found[:1] if pinned else found))
    except (ssl.SSLError, ValueError, TypeError):
        raise UserError(f"{path} holds no certificate in PEM form") from None
    except OSError as error:
        raise UserError(f"{path}: cannot read the certificate: {error.strerror}") from None
    return context
