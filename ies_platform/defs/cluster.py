"""A home whose runs go through Redis to Celery workers, with their history in PostgreSQL."""

import os
from importlib.util import find_spec
from typing import Any
from urllib.parse import unquote, urlsplit

from ies_platform.errors import InputError, PlatformError, Problem

POSTGRES, REDIS = "IES_POSTGRES_URL", "IES_REDIS_URL"
# The addresses hold passwords, so the home names only their variables.
SETTINGS: dict[str, Any] = {
    "storage": {"postgres": {"postgres_url": {"env": POSTGRES}}},
    "run_launcher": {
        "module": "dagster_celery.launcher",
        "class": "CeleryRunLauncher",
        "config": {"broker": {"env": REDIS}, "backend": {"env": REDIS}},
    },
}
_DRIVER = "postgresql+psycopg2"  # dagster-postgres needs this one, which is no longer SQLAlchemy's default
_SCHEMES = {POSTGRES: ("postgresql", "postgres", _DRIVER), REDIS: ("redis", "rediss")}
_EXAMPLES = {POSTGRES: "postgresql://USER:PASSWORD@HOST/DATABASE", REDIS: "redis://:PASSWORD@HOST:6379/0"}
_TIMEOUT_S = 10


def is_cluster(settings: dict[str, Any]) -> bool:
    return bool(settings.get("storage") == SETTINGS["storage"])


def reach(*variables: str) -> None:
    """Says what is wrong at once, where the libraries would retry and then print a trace."""
    problems = [
        Problem(name, "", f"Set this to an address like {_EXAMPLES[name]}.") for name in variables if _bad(name)
    ]
    if not all(map(find_spec, ("dagster_celery", "dagster_postgres", "redis"))):
        problems.append(Problem("", "", 'A cluster needs more packages. In the clone: pip install ".[cluster]"'))
    if problems:
        raise InputError(*problems)
    for name in variables:
        try:
            {POSTGRES: _reach_postgres, REDIS: _reach_redis}[name](os.environ[name])
        except Exception as error:  # each driver has its own kinds
            reason = " ".join(str(error).split())
            if password := urlsplit(os.environ[name]).password:
                reason = reason.replace(password, "***").replace(unquote(password), "***")
            raise PlatformError(f"{name}: {reason}\nCheck the address, and that the server runs.") from None


def _bad(name: str) -> bool:
    try:
        address = urlsplit(os.environ.get(name, ""))
        # A password with a bare / or @ would be read as part of the host, and show in errors.
        return address.scheme not in _SCHEMES[name] or address.port == 0 or "@" in address.path + address.fragment
    except ValueError:
        return True


def _reach_postgres(url: str) -> None:
    import psycopg2

    rest = url.partition(":")[2]
    psycopg2.connect(f"postgresql:{rest}", connect_timeout=_TIMEOUT_S).close()
    os.environ[POSTGRES] = f"{_DRIVER}:{rest}"


def _reach_redis(url: str) -> None:
    from kombu import Connection

    with Connection(url, connect_timeout=_TIMEOUT_S, transport_options={"socket_timeout": _TIMEOUT_S}) as broker:
        broker.connect()
