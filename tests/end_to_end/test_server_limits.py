"""The server under large requests, many clients, and instances or readers that hold on to it."""

import http.client
import json
import resource
import select
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import server_support
from server_programs import APPROVAL, ECHO, QUICK
from server_support import until
from support import PATIENCE_SECONDS

MIB = 1 << 20


def with_open_files(count):
    """Options that start a server with this hard limit, and a lower soft one."""
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (count // 2, count))}


class Limits(server_support.TestCase):
    def client(self, server, head="", body=b""):
        """A connection on which these have been sent."""
        connection = socket.create_connection(("127.0.0.1", server.port), PATIENCE_SECONDS)
        self.addCleanup(connection.close)
        if head:
            line, _, headers = head.partition("\n")
            connection.sendall(f"{line} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n".encode() + body)
        return connection

    def problem(self, connection, status):
        """Reads a problem, and returns its detail."""
        with http.client.HTTPResponse(connection) as response:
            response.begin()
            self.assertEqual(
                (response.status, response.headers["Content-Type"]), (status, "application/problem+json")
            )
            self.assertEqual("Retry-After" in response.headers, status in (429, 503))
            return json.load(response)["detail"]

    def test_sizes(self):
        server = self.serve()
        server.deploy("quick", QUICK.ljust(16 * MIB))
        start = "/v1/orchestrations/quick/instances"
        server.request("POST", start + "?wait=1m", "{}".ljust(MIB), status=200)
        for line, size, limit in [
            (f"POST {start}", MIB + 1, MIB),
            (f"POST {start}", 99 * MIB, MIB),
            ("PUT /v1/orchestrations/quick", 16 * MIB + 1, 16 * MIB),
        ]:
            announcing = self.client(server, f"{line}\nContent-Length: {size}\r\nExpect: 100-continue\r\n")
            self.assertIn(f"limit of {limit} bytes", self.problem(announcing, 413))
        chunks = b"100001\r\n" + b" " * (MIB + 1)
        self.problem(self.client(server, f"POST {start}\nTransfer-Encoding: chunked\r\n", chunks), 413)
        self.problem(self.client(server, f"GET /\nCookie: {'x' * 32768}\r\n"), 431)
        self.problem(self.client(server, "GET /\nHost: localhost\r\n"), 400)

    def test_large_values_go_in_and_come_out(self):
        server = self.serve()
        server.deploy("echo", ECHO)
        value = list(range(100_000))
        self.assertEqual(server.run("echo", {"input": {"value": value}})["output"], {"Value": value})
        target = "/v1/orchestrations/echo/instances"
        self.assertIn("'inptu'", server.request("POST", target, {"inptu": value}, status=400).text)

    def test_bodies_that_arrive_at_once_are_bounded(self):
        server = self.serve()
        head = f"PUT /v1/orchestrations/quick\nContent-Length: {16 * MIB}\r\n"
        slow = [self.client(server, head, b" " * (15 * MIB)) for _ in range(5)]
        refused = select.select(slow, [], [], PATIENCE_SECONDS)[0][0]
        self.assertIn("too many large messages", self.problem(refused, 503))
        server.deploy("quick", QUICK)
        for connection in slow:
            connection.close()
        until(lambda: server.request("PUT", "/v1/orchestrations/quick", QUICK.ljust(15 * MIB)).status == 200)

    def test_a_flood_of_large_bodies_is_answered(self):
        server = self.serve()
        server.deploy("quick", QUICK)
        body = json.dumps({"unknown": ["x"] * 30_000}).ljust(MIB)
        with ThreadPoolExecutor(40) as pool:
            responses = list(
                pool.map(lambda _: server.request("POST", "/v1/instances/x/goals", body), range(80))
            )
        for response in responses:
            self.assertIn((response.status, response.headers["Retry-After"]), [(400, None), (429, "1")])
        server.deploy("quick", QUICK.ljust(16 * MIB))

    def test_connections_past_the_limit_are_told_503(self):
        server = self.serve(**with_open_files(100))
        self.assertEqual(until(server.log)[0]["max_connections"], 40)
        idle = [self.client(server) for _ in range(40)]
        for _ in range(10):
            with self.client(server, "GET /healthz") as connection:
                self.assertIn("limit of 40 connections", self.problem(connection, 503))
        idle[0].close()
        until(lambda: server.request("GET", "/healthz").status == 200)

    def test_waiters_and_streams_are_bounded_and_forgotten_when_they_go(self):
        server = self.serve(**with_open_files(100))
        server.deploy("approval", APPROVAL)
        target = "/v1/instances/" + server.begin("approval")["id"]

        def staying():
            metrics = server.metrics()
            return metrics["goalflow_http_waiters"], metrics["goalflow_http_streams"]

        waiters = [self.client(server, f"GET {target}?wait=1h") for _ in range(30)]
        streams = [self.client(server, f"GET {target}/events") for _ in range(4)]
        until(lambda: staying() == (30, 4))
        for line, what in [
            (f"GET {target}?wait=1s", "30 waiting requests"),
            ("POST /v1/orchestrations/approval/instances?wait=1s", "30 waiting requests"),
            (f"GET {target}/events", "4 event streams"),
        ]:
            with self.client(server, line) as connection:
                self.assertIn(what, self.problem(connection, 429))
        self.assertEqual(len(server.get("/v1/instances")["instances"]), 1)

        for connection in waiters[1:] + streams:
            connection.close()
        until(lambda: staying() == (1, 0))
        server.request("POST", target + "/beliefs", "approved", status=200)
        with http.client.HTTPResponse(waiters[0]) as response:
            response.begin()
            self.assertEqual(json.load(response)["status"], "achieved")

    def test_a_looping_instance_does_not_stall_a_quick_one(self):
        server = self.serve()
        server.deploy("quick", QUICK)
        server.deploy("poll", "orchestration poll; goal go; go => while true { wait 1ms };")
        server.deploy("spin", "orchestration spin; goal go; go => await ready >> while true { +p >> -p };")
        polling = server.begin("poll")["id"]
        spinning = server.begin("spin")["id"]
        with ThreadPoolExecutor() as pool:
            spin = pool.submit(server.post, spinning, "beliefs", "ready")
            finished_meanwhile = 0
            while not spin.done():
                self.assertEqual(server.run("quick")["status"], "achieved")
                finished_meanwhile += 1
        self.assertIn("steps", spin.result()["error"])
        self.assertGreater(finished_meanwhile, 2)
        self.assertEqual(server.post(polling, "cancel")["status"], "cancelled")

    def test_a_log_that_nobody_reads_does_not_stall_the_server(self):
        server = self.serve("--log-level", "debug", stderr=subprocess.PIPE)
        connection = server.connect()
        self.addCleanup(connection.close)
        for _ in range(25_000):
            connection.request("GET", "/healthz")
            connection.getresponse().read()
        self.assertGreater(server.metrics()["goalflow_log_lines_dropped_total"], 0)
        connection.close()
        self.assertEqual(server.stop(), 0)
