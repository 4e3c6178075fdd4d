"""What the end-to-end tests share. The variable GOALFLOW names the program under test."""

import http.client
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
CASES = PROJECT / "tests" / "cases"
GOALFLOW = os.path.abspath(os.environ.get("GOALFLOW", PROJECT / "build" / "goalflow"))

# Only a hang takes this long.
PATIENCE_SECONDS = 120


def environment(extra=None):
    """Our own environment, without the settings, proxies and colour choices that would change a test."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("GOALFLOW_") and not name.lower().endswith("_proxy") and name != "NO_COLOR"
    }
    return kept | (extra or {})


class Mock:
    """A running `goalflow mock` on a free port of the loopback address."""

    def __init__(self, process, log):
        self.process = process
        self._log = log
        line = process.stdout.readline()
        if not line:
            raise AssertionError("the mock did not start: " + self.log())
        address = json.loads(line)
        self.url = address["url"]
        self.port = address["port"]

    def log(self):
        """Its standard error so far, which has a line for each request."""
        return self._log.read_text(encoding="utf-8")

    def request(self, method, target, body=None, headers=None, timeout=PATIENCE_SECONDS):
        """Returns the status, headers and text of the response. A body that is no string is sent as JSON."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=timeout)
        try:
            text = body if body is None or isinstance(body, str) else json.dumps(body)
            connection.request(method, target, text, headers or {})
            response = connection.getresponse()
            return response.status, response.headers, response.read().decode()
        finally:
            connection.close()


class TestCase(unittest.TestCase):
    """Runs the program in a scratch folder, `self.folder`, and leaves nothing behind."""

    maxDiff = None

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="goalflow-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def write(self, name, content):
        """Writes bytes, text, or else JSON into the scratch folder, and returns `name`."""
        if not isinstance(content, (bytes, str)):
            content = json.dumps(content, indent=2)
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    def start(self, *arguments, env=None, **options):
        """Starts the program, to be killed at the end of the test. `options` are those of Popen."""
        options = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        } | options
        process = subprocess.Popen(
            [GOALFLOW, *map(str, arguments)],
            cwd=self.folder,
            env=environment(env),
            encoding="utf-8",
            **options,
        )
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def goalflow(self, *arguments, status=0, **options):
        """Runs the program to its end, checks its exit status, and returns the CompletedProcess."""
        process = self.start(*arguments, **options)
        stdout, stderr = process.communicate(timeout=PATIENCE_SECONDS)
        self.assertEqual(process.returncode, status, f"goalflow {arguments}\n{stdout}\n{stderr}"[:4000])
        return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)

    def result(self, *arguments, **options):
        """As `goalflow` with --json, and returns the value that was printed."""
        return json.loads(self.goalflow(*arguments, "--json", **options).stdout)

    def mock(self, orchestration, scenario=None, *arguments):
        """Starts a mock. `scenario` is a file, or a dict."""
        handle, log = tempfile.mkstemp(".log", dir=self.folder)
        if isinstance(scenario, dict):
            scenario = self.write(Path(log).stem + ".json", scenario)
        if scenario is not None:
            arguments = ("--scenario", scenario, *arguments)
        process = self.start(
            "mock", orchestration, "--listen", "127.0.0.1:0", "--json", *arguments, stderr=handle
        )
        os.close(handle)
        return Mock(process, Path(log))


def calls(result):
    """The services that a result says were tried."""
    return [call["call"] for call in result["calls"]]
