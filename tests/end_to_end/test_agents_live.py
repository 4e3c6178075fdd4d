"""Agents under a real server, and against a real etcd."""

import server_support
from servers import Etcd, eventually
from support import PROJECT, calls

KEYS = PROJECT / "examples" / "etcd-keys" / "keys.goal"
COURIER = """:main: courier {
  :goals{ signed. }
  :program{
    if bel(parcel(P)) then adopt(sent(P)).
    if goal(sent(P)), bel(open) then send(P).
    if not(bel(open)) then await(open).
    if true then await(signed).
  }
  :actionspec{ send(P) { :post{ sent(P) } } }
  service send(P) { at "${BASE}/send"; }
}"""


class Live(server_support.TestCase):
    def test_an_agent_and_its_machine_keep_their_goals_across_a_restart(self):
        backend = self.backend({"/send": "true"})
        server = self.serve("--set", f"BASE={backend.url}")
        machine = self.goalflow("compile", self.write("t.goal", COURIER), "--format", "bsm").stdout
        for count, source in enumerate((COURIER, machine), 1):
            server.deploy("courier", source)
            identifier = server.begin("courier", {"believe": ["parcel(7)"]})["id"]
            server.restart()
            # Only the goal that was adopted still says what to send.
            self.goalflow("tell", identifier, "~parcel(7) and open", "--server", server.url)
            backend.awaited("/send", count)
            self.goalflow("tell", identifier, "signed", "--server", server.url)
            result = server.settled(identifier)
            self.assertEqual((result["status"], result["actions"]), ("achieved", ["send(7)"]))
            self.assertEqual(calls(result), ["send(7)"])

    def test_the_example_keeps_keys_at_their_desired_values(self):
        etcd = Etcd(self.addCleanup)
        etcd.put("shop/currency", "USD")
        server = self.serve("--set", f"ETCD={etcd.url}")
        self.goalflow("deploy", KEYS, "--server", server.url)
        identifier = server.begin("etcdKeys", {"believe": ["period(50)"]})["id"]

        def settles(mode):
            wanted = mode, "EUR"
            eventually(lambda: (etcd.get("shop/mode"), etcd.get("shop/currency")) == wanted, str(wanted))

        settles("open")
        etcd.put("shop/mode", "broken")
        settles("open")
        server.kill()
        etcd.request("POST", "/v3/kv/deleterange", {"key": "AA==", "range_end": "AA=="})
        self.assertIsNone(etcd.get("shop/currency"))
        server.start()
        settles("open")
        self.goalflow("tell", identifier, 'desired("shop/mode", "closed")', "--server", server.url)
        settles("closed")
        self.goalflow("tell", identifier, "stopped", "--server", server.url)
        self.assertEqual(server.settled(identifier)["status"], "achieved")
