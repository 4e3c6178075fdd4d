"""Problems of the IPC 2020, each plan of which must pass the checker."""

import tarfile

from hddl_checker import Problem, WrongPlan
from support import PROJECT, TestCase

ARCHIVE = PROJECT.parent / "shared" / "data" / "ipc2020-to.tar.gz"
# It does not say that r3 is smaller than r18.
UNSOLVABLE = "Towers/pfile_20"


class Competition(TestCase):
    def setUp(self):
        super().setUp()
        if not ARCHIVE.exists():
            self.skipTest(f"there is no {ARCHIVE}")
        with tarfile.open(ARCHIVE) as archive:
            archive.extractall(self.folder)
        self.collection = self.folder / "ipc2020-to"

    def solve(self, domain, problem):
        """The problem as the checker reads it, and the text of a plan that has passed."""
        model = Problem(domain.read_text(encoding="utf-8"), problem.read_text(encoding="utf-8"))
        plan = self.goalflow("plan", domain, problem).stdout
        model.check(plan)
        return model, plan

    def test_problems(self):
        problems = sorted(self.collection.glob("*/p*.hddl"))
        self.assertEqual(len(problems), 48)
        for problem in problems:
            name = f"{problem.parent.name}/{problem.stem}"
            with self.subTest(name):
                if name == UNSOLVABLE:
                    self.assertIn("there is no plan", self.goalflow("plan", problem, status=1).stderr)
                else:
                    self.solve(problem.with_name("domain.hddl"), problem)

    def test_features(self):
        domains = sorted(self.collection.glob("ipc2020-feature-tests/*-domain.hddl"))
        pairs = [(domain, domain.with_name(domain.name.replace("-domain", ""))) for domain in domains]
        self.assertEqual(len(pairs), 10)
        for domain, problem in pairs:
            with self.subTest(problem.stem):
                self.solve(domain, problem) if problem.exists() else self.goalflow("check", domain)

    def test_the_checker_refuses_each_plan_with_one_change(self):
        towers = self.collection / "Towers"
        model, plan = self.solve(towers / "domain.hddl", towers / "pfile_04.hddl")
        lines = plan.splitlines()
        for at in range(1, len(lines) - 1):
            wrong = [lines[:at] + lines[at + 1:], lines[:at] + [lines[at] + " 0"] + lines[at + 1:]]
            if " t1" in lines[at]:
                wrong.append(lines[:at] + [lines[at].replace(" t1", " t2")] + lines[at + 1:])
            if "->" not in lines[at]:
                wrong.append(lines[:at] + [lines[at + 1], lines[at]] + lines[at + 2:])
            for changed in wrong:
                self.assertRaises(WrongPlan, model.check, "\n".join(changed))
        model.goal = ("on", "r4", "t1")
        self.assertRaisesRegex(WrongPlan, "goal", model.check, plan)
