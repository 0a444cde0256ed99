"""The Redis that a study and its workers share: its URL, and whether it answers."""

import logging
import os
from importlib.util import find_spec
from typing import TYPE_CHECKING
from urllib.parse import parse_qsl, urlencode, urlsplit

from locoplan._base.errors import InputError, Problem

if TYPE_CHECKING:
    from redis import Redis

log = logging.getLogger("locoplan")
# Celery lets each of these overrule what a program tells it.
_CELERY_OVERRIDES = (
    "CELERY_BROKER_URL",
    "CELERY_BROKER_READ_URL",
    "CELERY_BROKER_WRITE_URL",
    "CELERY_RESULT_BACKEND",
    "CELERY_CONFIG_MODULE",
    "CELERY_LOADER",
)
_TIMEOUT_SECONDS = 10
_OLDEST_REDIS = (6, 2)  # kombu finds a lost worker's steps with ZRANGE BYSCORE, which came with it.
_TOO_OLD = "Workers need Redis 6.2 or later."


def check_broker(broker: str) -> str:
    """The broker's URL as Celery needs it, once it has answered. Celery will then use no other in this process."""
    if not (find_spec("dagster_celery") and find_spec("redis")):
        raise InputError([Problem("A broker needs the cluster extra.", "Install it: pip install '.[cluster]'")])
    import redis

    url = full_url(broker)
    try:
        with connect(url) as connection:
            connection.ping()
            _require_new_enough(connection, url)
    except (redis.RedisError, OSError, TypeError, ValueError) as error:
        remedy = "Start it, or correct --broker."
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            remedy = "Use the host name on its certificate. For an authority of your own, add ?ssl_ca_certs=FILE."
        if "unknown command" in str(error):
            remedy = _TOO_OLD
        reason = str(error).rstrip(".")
        raise InputError([Problem(f"Cannot reach Redis at {address(url)}: {reason}.", remedy)]) from None
    for name in _CELERY_OVERRIDES:
        if os.environ.pop(name, None):
            log.info("Ignoring %s: the broker is %s", name, address(url))
    return url


def _require_new_enough(connection: "Redis", url: str) -> None:
    import redis

    try:
        release = str(connection.info("server")["redis_version"])
    except redis.ResponseError:  # Hosted servers often withhold INFO, which Celery does not need.
        return
    if tuple(map(int, release.split(".")[:2])) < _OLDEST_REDIS:
        raise InputError([Problem(f"Redis at {address(url)} is release {release}.", _TOO_OLD)])


def full_url(broker: str) -> str:
    """The URL, checked. With TLS it asks for the certificate to be verified, unless it says otherwise itself."""
    try:
        parts = urlsplit(broker)
        usable = parts.scheme in ("redis", "rediss") and parts.port != 0 and not parts.fragment
    except ValueError:
        usable = False
    if not usable:
        # The value is not shown, as it may hold a password.
        remedy = "Write redis://HOST:PORT or rediss://:PASSWORD@HOST:PORT, with / ? # in a password as %2F %3F %23."
        raise InputError([Problem("Not the URL of a Redis.", remedy, "--broker")])
    if parts.scheme == "redis":
        return broker
    options = dict(parse_qsl(parts.query))
    # Celery's manual writes CERT_REQUIRED, which redis-py refuses. Both take "required".
    options["ssl_cert_reqs"] = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    return parts._replace(query=urlencode(options)).geturl()


def connect(url: str) -> "Redis":
    import redis

    return redis.Redis.from_url(url, socket_connect_timeout=_TIMEOUT_SECONDS, socket_timeout=_TIMEOUT_SECONDS)


def address(url: str) -> str:
    """The host and port, without any password."""
    return urlsplit(url).netloc.rpartition("@")[2]
