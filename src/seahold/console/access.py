"""Where the console listens, and how it authenticates."""

import ipaddress
import secrets
import socket
import ssl
from pathlib import Path
from urllib.parse import urlsplit

from seahold.console.charts import Charts
from seahold.errors import RunError
from seahold.vessel import Vessel
from seahold.vessel.settings.console import ConsoleSettings

_EVERY_ADDRESS = ("0.0.0.0", "::")


def new_token() -> str:
    return secrets.token_urlsafe(24)


def is_token(offered: str, token: str) -> bool:
    return bool(token) and secrets.compare_digest(offered.encode(errors="replace"), token.encode())


def address(vessel: Vessel, token: str) -> str:
    """What the operator opens. Browsers keep the part after # out of requests and so out of logs."""
    settings = vessel.console
    host = settings.host
    if host in _EVERY_ADDRESS:
        host = next(iter(settings.names), socket.gethostname())
    host = f"[{host}]" if ":" in host else host
    return f"{'https' if settings.certificate else 'http'}://{host}:{settings.port}/#token={token}"


def with_free_port(vessel: Vessel) -> Vessel:
    """Settles the port before the graph starts, so that a restarted console keeps its address."""
    if not vessel.console.enabled:
        return vessel
    tls_context(vessel)
    if problems := Charts(vessel).problems:
        raise problems[0]
    try:
        listener = listen(vessel.console)
    except RunError:
        if "port" in vessel.console.model_fields_set:
            raise
        listener = listen(vessel.console.model_copy(update={"port": 0}))
    with listener:
        return vessel.with_values({"console.port": listener.getsockname()[1]})


def listen(settings: ConsoleSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise RunError(
            f"The console cannot listen on {settings.host}, port {settings.port}: {cause}. "
            "Change console.host or console.port."
        ) from error


def tls_context(vessel: Vessel) -> ssl.SSLContext | None:
    settings = vessel.console
    if not settings.certificate:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    key = Path(settings.key).expanduser() if settings.key else None
    try:
        # An empty password refuses a locked key, where none would ask at a terminal that nobody watches.
        context.load_cert_chain(Path(settings.certificate).expanduser(), key, password="")
    except OSError as error:
        cause = "they are not a PEM certificate and its unlocked key"
        raise vessel.refusal(
            "console.certificate",
            f"and console.key cannot be used: {cause if isinstance(error, ssl.SSLError) else error.strerror}.",
        ) from error
    return context


def is_own_host(host_header: str, settings: ConsoleSettings) -> bool:
    """False for another site's name, which its owner can point at this computer."""
    try:
        name = urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return False
    own = socket.gethostname()
    if name in {each.lower() for each in ("localhost", own, f"{own}.local", settings.host, *settings.names)}:
        return True
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
