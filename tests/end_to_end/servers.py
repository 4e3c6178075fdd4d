"""Servers from Debian's packages, each on free ports of the loopback address and in a scratch folder."""

import base64
import http.client
import json
import os
import shutil
import socket
import subprocess
import tarfile
import tempfile
import time
import unittest
from pathlib import Path

from support import PATIENCE_SECONDS, PROJECT

OPENAPI_ARCHIVE = PROJECT.parent / "shared" / "data" / "openapi.tar.gz"

# Another program may take a free port before the server does.
STARTS = 3
POLL_SECONDS = 0.05


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, what):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError("waited in vain for " + what)
        time.sleep(POLL_SECONDS)
    return value


def openapi_document(name):
    """The bytes of a real server's own OpenAPI document. Skips the test without the shared data."""
    if not OPENAPI_ARCHIVE.exists():
        raise unittest.SkipTest(f"there is no {OPENAPI_ARCHIVE}")
    with tarfile.open(OPENAPI_ARCHIVE) as archive:
        return archive.extractfile("openapi/real/" + name).read()


class Server:
    """Runs from its construction until `add_cleanup`, a test's or a test class's, calls back."""

    package = None
    program = None
    # A file of the package.
    mark = None
    # What its log says once it is listening.
    ready = None

    def __init__(self, add_cleanup):
        self.require()
        for _ in range(STARTS):
            scratch = tempfile.TemporaryDirectory(prefix="goalflow-server-")
            add_cleanup(scratch.cleanup)
            self.folder = Path(scratch.name)
            self.port = free_port()
            self.url = f"http://127.0.0.1:{self.port}"
            # Variables such as ETCD_DISCOVERY or BUGSNAG_API_KEY would make it call other hosts.
            with open(self.folder / "log", "wb") as log:
                self.process = subprocess.Popen(
                    [self.program, *self.arguments()], cwd=self.folder, env={"LANG": "C.UTF-8"},
                    stdin=subprocess.DEVNULL, stdout=log, stderr=log)
            add_cleanup(self.stop)
            eventually(lambda: self.ready in self.log() or self.process.poll() is not None, self.package)
            if self.process.poll() is None:
                return
        raise AssertionError(f"{self.package} did not start:\n{self.log()}")

    @classmethod
    def require(cls):
        """Without the package a test is skipped, but fails in CI."""
        if not (shutil.which(cls.program) and os.path.exists(cls.mark or cls.program)):
            problem = AssertionError if os.environ.get("CI") else unittest.SkipTest
            raise problem(f"{cls.package} is not installed; run scripts/install-packages test")

    def arguments(self):
        raise NotImplementedError

    def stop(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return (self.folder / "log").read_text(encoding="utf-8", errors="replace")

    def request(self, method, target, body=None):
        """Sends JSON without Goalflow, and returns the JSON of a reply that must be 200."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_SECONDS)
        try:
            text = None if body is None else json.dumps(body)
            connection.request(method, target, text, {"Content-Type": "application/json"})
            response = connection.getresponse()
            reply = response.read()
        finally:
            connection.close()
        if response.status != 200:
            raise AssertionError(f"{method} {target}: {response.status} {reply}")
        return json.loads(reply or "null")


class Httpbin(Server):
    package = "python3-httpbin"
    # Only Debian's own Python sees Debian's modules.
    program = "/usr/bin/python3"
    mark = "/usr/lib/python3/dist-packages/httpbin"
    ready = "Running on"

    def arguments(self):
        return ["-m", "httpbin.core", "--host", "127.0.0.1", "--port", str(self.port)]

    def count(self, text):
        """How many requests have `text` in their line. It logs each before it replies."""
        return sum(text in line for line in self.log().splitlines())


class Spyne(Server):
    """The SOAP 1.1 service of spyne_shop.py, which checks each request against its schema."""

    package = "python3-spyne"
    program = "/usr/bin/python3"
    mark = "/usr/lib/python3/dist-packages/spyne"
    ready = "listening"

    def arguments(self):
        return ["-B", str(Path(__file__).with_name("spyne_shop.py")), str(self.port)]

    def wsdl(self):
        """The document that it generates."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_SECONDS)
        try:
            connection.request("GET", "/?wsdl")
            return connection.getresponse().read()
        finally:
            connection.close()


def encoded(text):
    return base64.b64encode(text.encode()).decode()


class Etcd(Server):
    """A cluster of one, with no discovery. Its peer port cannot be switched off, and is on loopback too."""

    package = "etcd-server"
    program = "/usr/bin/etcd"
    ready = "serving insecure client requests"

    def arguments(self):
        peer = f"http://127.0.0.1:{free_port()}"
        return [
            "--name=test", "--data-dir=data", f"--initial-cluster=test={peer}",
            f"--listen-client-urls={self.url}", f"--advertise-client-urls={self.url}",
            f"--listen-peer-urls={peer}", f"--initial-advertise-peer-urls={peer}",
            "--heartbeat-interval=20", "--election-timeout=200", "--bcrypt-cost=4",
        ]

    def put(self, key, value):
        self.request("POST", "/v3/kv/put", {"key": encoded(key), "value": encoded(value)})

    def get(self, key):
        """The text of a key, or None."""
        found = self.request("POST", "/v3/kv/range", {"key": encoded(key)}).get("kvs")
        return base64.b64decode(found[0]["value"]).decode() if found else None

    def leases(self):
        return [int(lease["ID"]) for lease in self.request("POST", "/v3/lease/leases", {}).get("leases", [])]


class Alertmanager(Server):
    """With no gossip, and one receiver that notifies nobody."""

    package = "prometheus-alertmanager"
    program = "/usr/bin/prometheus-alertmanager"
    ready = "Listening on"

    def __init__(self, add_cleanup, web=None):
        """`web` is its configuration of TLS."""
        self.web = web or {}
        super().__init__(add_cleanup)

    def arguments(self):
        (self.folder / "config.yml").write_text("route: {receiver: nobody}\nreceivers: [{name: nobody}]\n")
        (self.folder / "web.yml").write_text(json.dumps(self.web))
        return [
            "--web.config.file=web.yml",
            "--config.file=config.yml", "--storage.path=data", "--cluster.listen-address=",
            f"--web.listen-address=127.0.0.1:{self.port}", f"--web.external-url={self.url}",
        ]

    def fire(self, *labels):
        """Raises an alert for each dict of labels."""
        alerts = [{"labels": each, "endsAt": "2999-01-01T00:00:00Z"} for each in labels]
        self.request("POST", "/api/v2/alerts", alerts)

    def unsilenced(self):
        """The names of the alerts that would page somebody."""
        alerts = self.request("GET", "/api/v2/alerts?silenced=false")
        return sorted(alert["labels"]["alertname"] for alert in alerts)

    def silences(self):
        return self.request("GET", "/api/v2/silences")
