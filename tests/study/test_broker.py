"""Studies and workers when the broker, or the other side, is not as hoped. Each test has a Redis of its own."""

import contextlib
import signal
import subprocess

import pandas as pd
import pytest
import redis

import locoplan
from locoplan.pipelines.broker import check_broker, connect, full_url
from tests.pipelines.test_cli import COMMAND, run
from tests.study.services import start_redis, wait_for

QUICK = ["--set", "solve.engine=native", "--set", "solve.work_limit=0.1"]


def queued(url):
    with connect(full_url(url)) as connection:
        return sum(connection.llen(name) for name in connection.scan_iter("dagster*"))


def leases(url):
    with connect(full_url(url)) as connection:
        return {key: connection.ttl(key) for key in connection.scan_iter("locoplan-lease-*")}


@pytest.fixture
def certificate(tmp_path):
    """Self-signed, for 127.0.0.1 alone."""
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key.pem"]
    subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    command = ["openssl", "req", "-x509", *key, *subject, "-out", "our ca.pem"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    return tmp_path / "our ca.pem"


def start_tls_redis(start, certificate, client_certificate="no"):
    files = ["--tls-cert-file", certificate, "--tls-key-file", certificate.with_name("key.pem")]
    clients = ["--tls-ca-cert-file", certificate, "--tls-auth-clients", client_certificate]
    return start_redis(start, *files, *clients, "--requirepass", "se/cret", tls=True)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("redis://host:1/2", "redis://host:1/2"),
        ("rediss://:a%2Fb@host:1/2", "rediss://:a%2Fb@host:1/2?ssl_cert_reqs=required"),
        ("rediss://host?ssl_cert_reqs=CERT_REQUIRED", "rediss://host?ssl_cert_reqs=required"),
        ("rediss://host?ssl_cert_reqs=none", "rediss://host?ssl_cert_reqs=none"),
    ],
)
def test_certificates_are_verified_unless_the_url_says_otherwise(given, expected):
    assert full_url(given) == expected


@pytest.mark.parametrize(
    "url", ["host:6379", "amqp://:secret@host", "redis://:secret/1@host", "redis://:1#secret@host"]
)
def test_a_url_that_is_no_redis_is_refused_without_showing_its_password(url):
    with pytest.raises(locoplan.InputError, match="--broker: Not the URL of a Redis") as refusal:
        full_url(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(("release", "will_do"), [("6.0.16", False), ("6.2.0", True), ("10.0.1", True)])
def test_a_redis_that_is_too_old_for_kombu_is_refused(monkeypatch, release, will_do):
    monkeypatch.setattr(redis.Redis, "ping", lambda _: True)
    monkeypatch.setattr(redis.Redis, "info", lambda *_: {"redis_version": release})
    refused = pytest.raises(locoplan.InputError, match=r"is release 6\.0\.16\. Workers need Redis 6\.2")
    with contextlib.nullcontext() if will_do else refused:
        assert check_broker("redis://127.0.0.1:1") == "redis://127.0.0.1:1"


@pytest.mark.slow
def test_a_redis_that_withholds_its_release_is_accepted(start):
    url = f"redis://127.0.0.1:{start_redis(start, '--user', 'default', 'on', 'nopass', '~*', '&*', '+@all', '-info')}"
    assert check_broker(url) == url


def test_a_workers_bad_options_are_named_together(capsys):
    status, text = run(capsys, "worker", "--broker", "unread", "--slots", -1, "--lost-after", 0)
    assert (status, "--slots" in text, "--lost-after" in text) == (2, True, True)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_study_without_workers_says_so_and_stops_when_asked(start, example, tmp_path, stop):
    url = f"redis://127.0.0.1:{start_redis(start)}"
    with connect(url) as connection:
        connection.rpush("dagster", "another study's step")
    study = start(COMMAND, "study", "methods", example, "--out", "out", "--broker", url, log="study.log")
    wait_for(lambda: "Waiting for a worker" in (tmp_path / "study.log").read_text() and queued(url) == 2, 120)
    study.send_signal(stop)
    assert study.wait(60) == 130
    assert (queued(url), leases(url)) == (1, {})
    text = (tmp_path / "study.log").read_text()
    assert ("Run the same command again to resume" in text, "Traceback" in text) == (True, False)


@pytest.mark.slow
def test_a_worker_drops_what_a_killed_study_left_behind(start, example, tmp_path):
    url = f"redis://127.0.0.1:{start_redis(start)}"
    study = start(COMMAND, "study", "methods", example, "--out", "out", "--broker", url)
    wait_for(lambda: queued(url), 120)
    study.kill()
    study.wait()
    ((lease, seconds_left),) = leases(url).items()
    assert 0 < seconds_left <= 120
    with connect(url) as connection:
        connection.pexpire(lease, 1)
    (tmp_path / "out").rename(tmp_path / "moved")
    worker = start(COMMAND, "worker", "--broker", url, "--slots", 1, log="worker.log")
    wait_for(lambda: "Dropping a step" in (tmp_path / "worker.log").read_text(), 180)
    worker.send_signal(signal.SIGINT)
    assert worker.wait(60) == 0
    assert (queued(url), (tmp_path / "out").exists()) == (0, False)


@pytest.mark.slow
def test_a_study_on_workers_that_finds_no_plan_says_so_in_its_exit_status(start, example, tmp_path):
    broker = ["--broker", f"redis://127.0.0.1:{start_redis(start)}"]
    start(COMMAND, "worker", *broker, "--slots", 1)
    too_few = ["--set", "limits.max_fleet=1", *QUICK]
    study = start(COMMAND, "study", "methods", example, "--out", "out", *broker, *too_few, log="study.log")
    assert study.wait(300) == 3
    assert "No solve of the study found a plan" in (tmp_path / "study.log").read_text()


@pytest.mark.slow
def test_a_certificate_must_be_trusted_and_for_that_host(start, certificate):
    port = start_tls_redis(start, certificate)
    for wrong in (f"127.0.0.1:{port}", f"localhost:{port}?ssl_ca_certs={certificate}"):
        with pytest.raises(locoplan.InputError, match=r"certificate verify failed.*ssl_ca_certs") as refusal:
            check_broker(f"rediss://:se%2Fcret@{wrong}")
        assert "cret" not in str(refusal.value)
    # Celery makes connections of its own, which must be as strict.
    from dagster_celery.make_app import make_app

    url = full_url(f"rediss://:se%2Fcret@localhost:{port}?ssl_ca_certs={certificate}")
    app = make_app({"broker": url, "backend": url})
    for use in (app.connection_for_write().connect, app.backend.client.ping):
        with pytest.raises(Exception, match="certificate verify failed"):
            use()
    assert check_broker(f"rediss://:se%2Fcret@127.0.0.1:{port}?ssl_cert_reqs=CERT_NONE")


@pytest.mark.slow
def test_a_study_runs_over_tls_whatever_celerys_own_variables_say(start, certificate, example, tmp_path, monkeypatch):
    files = f"ssl_ca_certs={certificate}&ssl_certfile={certificate}&ssl_keyfile={tmp_path / 'key.pem'}"
    url = f"rediss://:se%2Fcret@127.0.0.1:{start_tls_redis(start, certificate, 'yes')}?{files}"
    other = f"redis://127.0.0.1:{start_redis(start)}"
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{name}", other)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    out = tmp_path / "out?a=b %20[1]"
    study = start(COMMAND, "study", "methods", example, "--out", out, "--broker", url, *QUICK, log="study.log")
    worker = start(COMMAND, "worker", "--broker", url, "--slots", 1, log="worker.log")
    assert study.wait(300) == 0, (tmp_path / "study.log").read_text()
    assert pd.read_csv(out / "studies/methods/latest/study.csv").total_cost.notna().tolist() == [True, True]
    with connect(other) as connection:
        assert connection.keys() == []
    worker.terminate()
    assert worker.wait(60) == 0
    assert "Ignoring CELERY_BROKER_URL" in (tmp_path / "study.log").read_text()
    written = [*tmp_path.glob("*.log"), *(path for path in (out / ".dagster").rglob("*") if path.is_file())]
    assert not any(password in path.read_bytes() for path in written for password in (b"se/cret", b"se%2Fcret"))


@pytest.mark.slow
def test_a_worker_that_fails_says_so_in_its_exit_status(start, tmp_path):
    port = start_redis(start, "--user", "default", "on", "nopass", "~*", "&*", "+@all", "-sadd")
    worker = start(COMMAND, "worker", "--broker", f"redis://127.0.0.1:{port}", "--slots", 1, log="worker.log")
    assert worker.wait(180) == 1
    assert "The worker failed" in (tmp_path / "worker.log").read_text()
