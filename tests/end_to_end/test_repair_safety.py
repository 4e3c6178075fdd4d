"""What `check` says of repair safety, and what `--semantics goals` does with a transaction."""

from support import TestCase

BATH = """orchestration bath;
goal bath;
bath => transaction { dip undo auto >> shampoo };
service dip { } service pull { } service dry { } service shampoo { }
world {
  dip causes under;  nonexecutable dip if under;  pull causes ~under;
  caused wet if under;  inertial under;  inertial wet;
}
"""
TOWEL = "world { dry causes ~wet; nonexecutable dry if under; }\n"


class RepairSafety(TestCase):
    def test_a_safe_program(self):
        done = self.goalflow("check", self.write("bath.orch", BATH + TOWEL))
        self.assertEqual(done.stderr, "")
        self.assertRegex(done.stdout, r"^bath.orch: ok\nbath.orch: repair safe: .*\n.* loop-free .*\n$")

    def test_a_counterexample_from_source_and_from_xml(self):
        self.write("bath.orch", BATH)
        self.assertEqual(self.goalflow("compile", "bath.orch", "-o", "bath.bpel").stderr, "")
        for name, step in (("bath.orch", "dip undo auto"), ("bath.bpel", '<gf:invoke service="dip"')):
            report = self.result("check", name)
            self.assertEqual((report["warnings"], report["repair_safety"]["verdict"]), (1, "unsafe"))
            (found,) = report["repair_safety"]["steps"]
            self.assertEqual((found["call"], sorted(found["state"])), ("dip", ["~under", "~wet"]))
            self.assertIn(step, (self.folder / name).read_text().splitlines()[found["line"] - 1])

    def test_written_undos_are_outside_the_theorem(self):
        self.write("bath.orch", BATH.replace("undo auto", "undo { pull }"))
        self.assertIn("does not cover the 1 written undo", self.goalflow("check", "bath.orch").stdout)
        safety = self.result("check", "bath.orch")["repair_safety"]
        self.assertEqual(safety, {"verdict": None, "steps": [], "written_undos": 1})

    def test_a_program_without_undo_has_no_verdict(self):
        self.assertIsNone(self.result("check", self.write("t.orch", "orchestration t;"))["repair_safety"])


class DirectInterpreter(TestCase):
    def setUp(self):
        super().setUp()
        self.write("bath.orch", BATH + TOWEL)
        self.write("bath.json", {"expect": {"status": "achieved"}})

    def test_simulate_refuses(self):
        done = self.goalflow("simulate", "bath.orch", "--semantics", "goals", status=2)
        self.assertRegex(done.stderr, r"bath.orch:3:9: error: .* does not cover 'transaction'")

    def test_a_scenario_is_skipped(self):
        lines = self.goalflow("test", ".", "--semantics", "goals").stdout.splitlines()
        self.assertRegex(lines[0], r"^skip  ./bath.json \(.*'transaction'\)$")
        self.assertEqual(lines[1], "0 passed, 0 failed, 1 skipped")
        report = self.result("test", ".", "--semantics", "goals")
        self.assertEqual((report["passed"], report["failed"], report["skipped"]), (0, 0, 1))
