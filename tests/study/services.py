"""Servers of the tests' own, on loopback."""

import socket
import time


def wait_for(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def start_redis(start, *options, tls=False):
    """Returns its port, once it listens."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    ports = ["--port", 0, "--tls-port", port] if tls else ["--port", port]
    start("redis-server", "--bind", "127.0.0.1", *ports, "--save", "", "--loglevel", "warning", *options)

    def listens():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    wait_for(listens, 30)
    return port
