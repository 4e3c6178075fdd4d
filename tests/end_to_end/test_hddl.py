"""HDDL: each feature of the language, the output, the errors, and the other commands."""

from hddl_checker import Problem, split_plans
from support import PROJECT, TestCase
from test_docs import COMMAND, PageCase, blocks

DOMAIN = """; A robot that carries boxes.
(define (domain Porter)
  (:requirements :typing :hierarchy)
  (:types room box)
  (:predicates (at ?r - room) (door ?a ?b - room) (in ?b - box ?r - room) (held ?b - box))
  (:task Bring :parameters (?b - box ?to - room))
  (:task go :parameters (?to - room))
  (:method Carry :parameters (?b - box ?from ?to - room) :task (bring ?b ?to)
    :ordered-subtasks (and (go ?from) (take ?b ?from) (go ?to) (put ?B ?to)))
  (:method via :parameters (?near ?to - room) :task (go ?to)
    :ordered-subtasks (and (go ?near) (walk ?near ?to)))
  (:method there :parameters (?to - room) :task (go ?to) :precondition (at ?to) :subtasks ())
  (:action Walk :parameters (?a ?b - room)
    :precondition (and (at ?a) (door ?a ?b)) :effect (and (not (at ?a)) (at ?b)))
  (:action take :parameters (?b - box ?r - room)
    :precondition (and (at ?r) (in ?b ?r)) :effect (and (not (in ?b ?r)) (held ?b)))
  (:action put :parameters (?b - box ?r - room)
    :precondition (and (at ?r) (held ?b)) :effect (and (not (held ?b)) (in ?b ?r))))
"""
PROBLEM = """(DEFINE (PROBLEM move-1) (:DOMAIN porter)
  (:objects Hall attic - ROOM crate - box)
  (:htn :subtasks (BRING crate ATTIC))
  (:init (at hall) (door hall attic) (IN Crate hall))
  (:goal (in crate attic)))
"""
PLAN = """==>
2 take crate Hall
5 Walk Hall attic
6 put crate attic
root 0
0 Bring crate attic -> Carry 1 2 3 6
1 go Hall -> there
3 go attic -> via 4 5
4 go Hall -> there
<==
"""


class Features(TestCase):
    def plans(self, declarations, network="(do)", problem="", types="thing", objects="a b c - thing"):
        """Each plan's actions as one string. `(use X)` is an action, and `(do)` a task."""
        domain = f"""(define (domain d) (:types {types}) (:predicates (p ?x) (q ?x) (r ?x ?y) (on))
            (:task do :parameters ()) (:action use :parameters (?x)) {declarations})"""
        network = network if network.startswith(":") else f":ordered-subtasks (and {network})"
        problem = f"(define (problem p) (:domain d) (:objects {objects}) (:htn {network}) {problem})"
        self.write("domain.hddl", domain)
        process = self.start("plan", self.write("p.hddl", problem), "--all")
        stdout, stderr = process.communicate()
        self.assertEqual(process.returncode, 0 if stdout else 1, stderr)
        found = map(Problem(domain, problem).check, split_plans(stdout))
        return sorted(", ".join(map(" ".join, plan)) for plan in found)

    def chosen(self, condition, parameter="?x - thing", facts="", **options):
        """The objects for which a method with `condition` applies."""
        method = f"(:method m :parameters ({parameter}) :task (do) {condition} :subtasks (use ?x))"
        plans = self.plans(method, problem=f"(:init {facts})", **options)
        return "".join(plan.removeprefix("use ") for plan in plans)

    def test_types(self):
        world = {"types": "car - land boat - water duck - land duck - water land water rock",
                 "objects": "c - car b - boat d - duck r - rock r - boat u"}
        kinds = {"land": "cd", "water": "bdr", "(either car rock)": "cr", "object": "bcdru"}
        for kind, members in kinds.items():
            with self.subTest(kind):
                self.assertEqual(self.chosen("", f"?x - {kind}", **world), members)
        self.assertEqual(self.chosen(":constraints (sortof ?x - land)", "?x - water", **world), "d")
        self.assertEqual(self.chosen(":constraints (not (sortof ?x - land))", "?x - water", **world), "br")
        self.assertEqual(self.chosen(":precondition (p ?x)", "?x - land", "(p b) (p c)", **world), "c")

    def test_object_as_an_ordinary_type(self):
        world = {"types": "object truck - mobile place", "objects": "o - object t - truck p - place"}
        for parameter, members in {"?x - object": "o", "?x - mobile": "ot", "?x": "opt"}.items():
            self.assertEqual(self.chosen("", parameter, **world), members)

    def test_a_parameter_of_an_empty_type_rules_its_method_out(self):
        self.assertEqual(self.chosen("", "?x - thing ?y - none", types="thing none"), "")

    def test_conditions(self):
        facts = "(p a) (p b) (q b) (r a a) (r a b) (r a c) (r b c) (not (q c))"
        for condition, members in {
            "()": "abc",
            "(not (p ?x))": "c",
            "(= ?x b)": "b",
            "(not (= ?x b))": "ac",
            "(or (q ?x) (not (p ?x)))": "bc",
            "(or)": "",
            "(imply (p ?x) (q ?x))": "bc",
            "(not (and (p ?x) (q ?x)))": "ac",
            "(exists (?y - thing) (r ?x ?y))": "ab",
            "(forall (?y - thing) (r ?x ?y))": "a",
            "(not (forall (?y - thing) (exists (?x - thing) (r ?y ?x))))": "abc",
            "(forall (?y - thing) (imply (r ?y ?x) (not (q ?y))))": "ab",
        }.items():
            with self.subTest(condition):
                self.assertEqual(self.chosen(f":precondition {condition}", facts=facts), members)

    def test_constants_and_repeated_variables_in_a_head(self):
        declarations = """(:constants k - thing) (:task two :parameters (?x ?y))
            (:method same :parameters (?x) :task (two ?x ?x) :subtasks (use ?x))
            (:method known :parameters (?x) :task (two ?x k) :subtasks (use k))"""
        self.assertEqual(self.plans(declarations, "(two a a) (two b k)"), ["use a, use k"])
        self.assertEqual(self.plans(declarations, "(two a b)"), [])

    def state_after(self, effect, facts):
        """The objects that are `p` after an action."""
        declarations = f"""(:action act :parameters (?z) :effect {effect})
            (:method m :parameters (?x) :task (do) :precondition (p ?x) :subtasks (use ?x))"""
        return "".join(plan[-1] for plan in self.plans(declarations, "(act a) (do)", f"(:init {facts})"))

    def test_effects(self):
        swap = "(forall (?x - thing) (and (when (p ?x) (not (p ?x))) (when (not (p ?x)) (p ?x))))"
        self.assertEqual(self.state_after(swap, "(p b)"), "ac")
        self.assertEqual(self.state_after("(and (p ?z) (not (p ?z)))", ""), "a")
        self.assertEqual(self.state_after("(and (p ?z) (forall (?x) (not (p ?x))))", "(p a) (p b)"), "a")
        self.assertEqual(self.state_after("(and (not (on)) (when (on) (p ?z)))", "(on)"), "a")
        self.assertEqual(self.state_after("(and (on) (when (on) (p ?z)))", "(p c)"), "c")

    def test_each_spelling_of_a_network(self):
        for network in [
            ":ordered-tasks (and (use a) (use b) (use c))",
            ":ordered-subtasks (and (t (use a)) (use b) (u (use c)))",
            ":tasks (and (z (use c)) (y (use b)) (x (use a))) :order (and (x < y) (y < z))",
            ":subtasks (and (y (use b)) (z (use c)) (x (use a))) :ordering (and (< y z) (< x z) (< x y))",
        ]:
            with self.subTest(network):
                self.assertEqual(self.plans("", network), ["use a, use b, use c"])
                method = f"(:method m :task (do) {network})"
                self.assertEqual(self.plans(method), ["use a, use b, use c"])
        self.assertEqual(self.plans("", ":subtasks () :ordering () :constraints ()"), [""])

    def test_parameters_of_the_problem(self):
        network = """:parameters (?x ?y - thing) :ordered-subtasks (and (use ?x) (use ?y) (use ?x))
            :constraints (not (= ?x ?y))"""
        self.assertEqual(self.plans("", network, objects="a b - thing"),
                         ["use a, use b, use a", "use b, use a, use b"])

    def test_a_goal_may_be_undone_and_reached_again(self):
        declarations = """(:action set :parameters (?x) :effect (p ?x))
            (:action clear :parameters (?x) :effect (not (p ?x)))
            (:method m :parameters (?x - thing) :task (do) :subtasks (clear ?x))"""
        self.assertEqual(self.plans(declarations, "(set a) (do) (set b)", "(:goal (and (p a) (p b)))"),
                         ["set a, clear b, set b", "set a, clear c, set b"])

    def test_recursion_ends(self):
        declarations = """(:action set :parameters (?x) :precondition (not (p ?x)) :effect (p ?x))
            (:method more :parameters (?x - thing) :task (do) :ordered-subtasks (and {}))
            (:method stop :task (do))"""
        for subtasks in "(do) (set ?x)", "(set ?x) (do)":
            with self.subTest(subtasks):
                self.assertEqual(
                    self.plans(declarations.replace("{}", subtasks), problem="(:goal (and (p a) (p b)))",
                               objects="a b - thing"),
                    ["set a, set b", "set b, set a"])


class Commands(TestCase):
    def setUp(self):
        super().setUp()
        self.write("domain.hddl", DOMAIN)
        self.write("p.hddl", PROBLEM)

    def test_names_are_printed_as_declared(self):
        run = self.goalflow("plan", "domain.hddl", "p.hddl")
        self.assertEqual((run.stdout, run.stderr), (PLAN, ""))

    def test_where_the_domain_may_be(self):
        self.write("own/q-domain.hddl", DOMAIN)
        self.write("own/domain.hddl", "(")
        for files in (["p.hddl"], ["p.hddl", "domain.hddl"], [self.write("own/q.hddl", PROBLEM)],
                      [self.write("own/both.hddl", DOMAIN + PROBLEM)],
                      [self.write("d.pddl", DOMAIN), "p.hddl"]):
            with self.subTest(files):
                self.assertEqual(self.goalflow("plan", *files).stdout, PLAN)
        self.write("lone/p.hddl", PROBLEM)
        self.assertIn("has no domain", self.goalflow("plan", "lone/p.hddl", status=2).stderr)
        self.assertIn("nothing to plan", self.goalflow("plan", "domain.hddl", status=2).stderr)
        self.assertIn("second domain", self.goalflow("plan", "domain.hddl", "domain.hddl", status=2).stderr)
        self.assertIn("--believe", self.goalflow("plan", "p.hddl", "--believe", "x", status=2).stderr)

    def test_a_name_is_the_same_however_its_letters_are_composed(self):
        self.write("cafe.hddl", """(define (domain d) (:predicates (caf\u00e9))
            (:action go :parameters () :precondition (caf\u00e9) :effect ()))
            (define (problem p) (:domain d) (:htn :subtasks (go)) (:init (cafe\u0301)))""")
        self.write("cafe.json", {"expect": {"status": "achieved", "believed": ["caf\u00e9"]}})
        self.assertIn("ok    cafe.json", self.goalflow("test", "cafe.json").stdout)

    def test_files_as_windows_saves_them(self):
        self.write("domain.hddl", DOMAIN.replace("\n", "\r\n").encode("utf-16"))
        self.write("p.hddl", PROBLEM.encode("utf-8-sig"))
        self.assertEqual(self.goalflow("plan", "p.hddl").stdout, PLAN)

    def test_json(self):
        result = self.result("plan", "p.hddl")
        (plan,) = result.pop("plans")
        self.assertEqual(result, {"bound": None, "furthest": None, "calls": []})
        self.assertEqual(plan["root"], [0])
        self.assertEqual(plan["actions"][1], {"id": 5, "name": "Walk", "arguments": ["Hall", "attic"]})
        self.assertEqual(plan["tasks"][2],
                         {"id": 3, "name": "go", "arguments": ["attic"], "method": "via", "subtasks": [4, 5]})

    def test_no_plan(self):
        and_back = ":ordered-subtasks (and (bring crate attic) (bring crate hall))"
        aimless = PROBLEM.replace("(:goal (in crate attic))", "")
        self.write("p.hddl", aimless.replace(":subtasks (BRING crate ATTIC)", and_back))
        run = self.goalflow("plan", "p.hddl", status=1)
        self.assertEqual(run.stdout, "")
        self.assertIn("there is no plan; the furthest attempt ends after 4 steps, at take(crate, attic): "
                      "no rule applies to go('Hall') (line 7)", run.stderr)
        result = self.result("plan", "p.hddl", status=1)
        self.assertEqual(result["plans"], [])
        self.assertEqual((result["furthest"]["length"], result["furthest"]["line"]), (4, 7))

    def test_a_problem_is_an_orchestration(self):
        self.assertEqual(self.result("check", "domain.hddl")["diagnostics"], [])
        self.goalflow("compile", "p.hddl", "-o", "p.bpel")
        for file in "p.hddl", "p.bpel":
            result = self.result("simulate", file)
            self.assertEqual(result["status"], "achieved")
            self.assertEqual(result["actions"],
                             ["take(crate, 'Hall')", "'Walk'('Hall', attic)", "put(crate, attic)"])
        self.write("p.hddl", PROBLEM.replace("(door hall attic)", ""))
        self.assertEqual(self.result("simulate", "p.hddl", status=1)["actions"], [])


class Errors(TestCase):
    def findings(self, old, new, status=2):
        """What `check` says of the problem once `old` is `new` in its file or the domain's."""
        self.assertEqual((DOMAIN + PROBLEM).count(old), 1)
        self.write("domain.hddl", DOMAIN.replace(old, new))
        found = self.result("check", self.write("p.hddl", PROBLEM.replace(old, new)), status=status)
        return ["{file}:{line}:{column}: {message}".format(**one).replace(".hddl", "")
                for one in found["diagnostics"]]

    def test_each_names_its_place_and_cause(self):
        subtasks = ":ordered-subtasks (and (go ?near) (walk ?near ?to))"
        labelled = ":subtasks (and (a (go ?near)) (b (walk ?near ?to)))"
        for old, new, message in [
            ("(in crate attic)))", "(in crate attic))", "p:1:1: this '(' is never closed"),
            ("(in crate attic)))", "(in crate attic))))", "p:5:28: this ')' closes nothing"),
            ("(at hall)", "(at \x01)", "p:4:14: a control character cannot stand here"),
            ("(DEFINE", "(DEFUN", "p:1:1: expected (define (domain NAME) …) or (define (problem NAME) …)"),
            ("(:goal", "(:gaol", "p:5:4: the section ':gaol' is not supported"),
            ("(at hall)", "(at hal)", "p:4:14: there is no object 'hal'"),
            ("(at hall)", "(att hall)", "p:4:11: there is no predicate 'att'"),
            ("(at hall)", "(at)", "p:4:11: 'at' takes 1 argument, not 0"),
            ("(at hall)", "(= (cost) 0)", "p:4:11: numeric fluents and action costs are not supported"),
            ("(BRING crate ATTIC)", "(BRING attic attic)", "p:3:26: 'attic' is not of the type box"),
            ("(:htn :subtasks (BRING crate ATTIC))", "", "p:1:1: the problem has no tasks"),
            ("(held ?b - box)", "(held ?b - bx)", "domain:5:86: there is no type 'bx'"),
            ("(held ?b - box)", "(held ?b) (at)", "domain:5:86: the predicate 'at' is declared twice"),
            ("(go ?from)", "(goo ?from)", "domain:9:29: there is no task 'goo'"),
            ("(go ?from)", "(go ?form)", "domain:9:32: the variable '?form' is not declared"),
            ("?near ?to - room", "?to ?TO - room", "domain:10:33: the variable '?TO' is declared twice"),
            (":task (bring ?b ?to)", "", "domain:8:12: the method 'Carry' has no ':task'"),
            (":task (bring ?b ?to)", ":task (put ?b ?to)",
             "domain:8:65: 'put' is an action, and has no methods"),
            ("(at ?to)", "(not)", "domain:12:73: 'not' takes 1 operand, not 0"),
            (":subtasks ()", ":subtasks", "domain:12:81: a list must follow ':subtasks'"),
            (subtasks, labelled, "domain:11:35: the subtasks 'a' and 'b' are not ordered"),
            (subtasks, labelled + " :ordering (and (< a b) (< b a))",
             "domain:11:67: the ordering has a cycle"),
            (subtasks, labelled + " :ordering (< a c)", "domain:11:72: there is no subtask 'c'"),
            ("(at ?to)", "(not " * 48 + "(at ?to)" + ")" * 48,
             "domain:12:312: parentheses nest deeper than the limit of 50"),
            ("?near ?to - room", "".join(f"?v{n:03} " for n in range(1000)) + "?x",
             "domain:10:6029: more variables are in scope than the limit of 1000"),
        ]:
            with self.subTest(message):
                self.assertEqual(self.findings(old, new), [message])

    def test_all_are_reported_in_one_run(self):
        self.assertEqual(len(self.findings("(at hall) (door hall attic)", "(at) (door hall roof)")), 2)

    def test_the_deepest_condition_compiles(self):
        self.assertEqual(self.findings("(at ?to)", "(or (and " * 23 + "(at ?to)" + "))" * 23, status=0), [])

    def test_warnings(self):
        self.assertEqual(self.findings("(:DOMAIN porter)", "(:DOMAIN other)", status=0),
                         ["p:1:35: the problem is for the domain 'other', and is read with 'Porter'"])
        self.assertEqual(self.findings("(at ?to)", "(at hall)", status=0), [])
        (warning,) = self.result("check", "domain.hddl")["diagnostics"]
        self.assertEqual(warning["message"], "'hall' is no constant, so each problem must declare it")


class Page(PageCase):
    def test_its_commands_print_what_it_shows(self):
        shown = 0
        for block in blocks(PROJECT / "docs" / "hddl.md"):
            self.save(block)
            parts = COMMAND.split(block.text) if block.language == "console" else []
            for command, output in zip(parts[1::2], parts[2::2]):
                self.assertEqual(self.goalflow(*command.split()[1:]).stdout, output)
                shown += 1
        self.assertGreater(shown, 0)
