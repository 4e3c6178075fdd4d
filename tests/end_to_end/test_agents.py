"""GOAL agents and behavioural state machines in the simulator."""

import random
import re
import subprocess

from support import PROJECT, TestCase, calls, environment

BLOCKS = PROJECT / "examples" / "blocks-world" / "blocks.goal"
KEYS = PROJECT / "examples" / "etcd-keys" / "keys.goal"
SCHEMA = PROJECT.parent / "shared" / "data" / "bpel-schemas" / "ws-bpel_executable.xsd"


def agent(beliefs="", goals="done.", program="", actions="", more=""):
    """Each section has a line of its own, the beliefs line 2."""
    return (f":main: t {{\n:beliefs{{ {beliefs} }}\n:goals{{ {goals} }}\n:program{{ {program} }}\n"
            f":actionspec{{ {actions} finish {{ :post{{ done }} }} }}\n{more}\n}}\n")


class AgentCase(TestCase):
    def outcome(self, text, scenario=None, status=0, name="t.goal"):
        """The result, which must be the same from the source, its printed machine and its XML."""
        self.write(name, text)
        self.write("printed/.keep", "")
        self.goalflow("compile", name, "--format", "bsm", "-o", "printed/t.bsm")
        self.goalflow("compile", name, "-o", "t.bpel")
        again = self.goalflow("compile", "printed/t.bsm", "--format", "bsm").stdout
        self.assertEqual(again, (self.folder / "printed/t.bsm").read_text())
        given = ["--scenario", self.write("t.json", scenario or {})]
        first, *others = [self.result("simulate", file, *given, status=status)
                          for file in (name, "printed/t.bsm", "t.bpel")]
        self.assertEqual(others, [first, first])
        return first

    def errors(self, text, name="t.goal"):
        found = self.goalflow("check", self.write(name, text), status=2).stderr
        return re.findall(r"t\.\w+:(\d+:\d+): error: (.*)", found), found


class Semantics(AgentCase):
    def holds(self, condition, beliefs="", goals="done.", more=""):
        program = f"if {condition} then yes. if true then no."
        actions = "yes { :post{ done, stop } } no { :post{ done, stop } }"
        stop = "if bel(stop) then drop(true). "
        return self.outcome(agent(beliefs, goals, stop + program, actions, more))["actions"] == ["yes"]

    def test_the_syntax_of_the_figure(self):
        text = """/*** one ***/ :main:blocksWorld { // two
          :actionspec{ move(X,Y) { :pre{ clear(X), clear(Y), on(X,Z), not(on(X,Y)) }
                                   :post{ not(on(X,Z)), on(X,Y) } } }  % three
          :program{ if bel(on_table([B|S]), clear(B), block(C), clear(C)) , goal(on_table([C,B|S]))
                    then move(C,B). }
          :goals{ on(a,b), on(b,table). }
          :knowledge{ clear(table). clear(X) :- block(X), \\+ on(_,X).
                      on_table([B]) :- block(B), on(B,table).
                      on_table([A,B|S]) :- on(A,B), on_table([B|S]). }
          :beliefs{ block(a). block(b). on(a,table). on(b,table). } }"""
        result = self.outcome(text)
        self.assertEqual(result["actions"], ["move(a, b)"])
        self.assertEqual(result["beliefs"], ["block(a)", "block(b)", "on(b, table)", "on(a, b)"])
        self.assertEqual(result["goals"], [{"goal": "all(on(a, b), on(b, table))", "achieved": True}])

    def test_prolog(self):
        beliefs = "n(3). l([a, b, c]). len([], 0). len([_|T], N) :- len(T, M), N is M + 1. same(X, X)."
        for body, expected in {
            "l(L), len(L, 3), length(L, 3), member(b, L), last(L, c), nth0(1, L, b)": True,
            "l(L), append(A, [c], L), reverse(A, [b, a]), select(a, L, [b, c])": True,
            "n(N), N > 2, N =< 3, N =:= 6 / 2, N =\\= 4, 2 is -7 mod N, 3 is max(1, abs(-N))": True,
            "n(N), N \\= 3": False,
            "n(4) ; n(3)": True,
            "n(3), n(4) ; n(5)": False,
            "(n(3) -> fail ; true)": False,
            "(n(4) -> fail ; same(a, a))": True,
            "forall(between(1, 3, X), X < 3)": False,
            "not(n(3), n(4)), a @< b, string.concat(\"a\", 1) = \"a1\"": True,
        }.items():
            with self.subTest(body):
                self.assertEqual(self.holds(f"bel({body})", beliefs), expected)
                self.assertEqual(self.holds("bel(derived)", f"{beliefs} derived :- {body}."), expected)
        self.assertFalse(self.holds("bel(member(a, [a]))", "member(x, y)."))

    def test_one_goal_must_entail_what_is_asked(self):
        beliefs = "block(a). on(c, d). both :- p, q. placed(X) :- block(X), on(X, _). under(X) :- on(_, X)."
        goals = "p. q, r. on(a, b)."
        for condition, expected in {
            "goal(r, q)": True, "goal(p, q)": False, "goal(p), goal(q)": True, "goal(both)": False,
            "goal(placed(a))": True, "goal(block(a))": False, "goal(under(d))": False,
            "~goal(p)": False, "not(bel(p)), not goal(s)": True, "a-goal(p)": True,
        }.items():
            with self.subTest(condition):
                self.assertEqual(self.holds(condition, beliefs, goals), expected)

    def test_deletions_come_first(self):
        text = agent("p(1). p(2). q.", program="if true then a.",
                     actions="a { :post{ q, not(q), ~p(_), done } }")
        self.assertEqual(self.outcome(text)["beliefs"], ["q", "done"])

    def test_a_rule_is_enabled_by_any_binding_whose_precondition_holds(self):
        text = agent("n(1). n(2). n(3).", program="if bel(n(X)) then a(X, Y). if true then finish.",
                     actions="a(Y, X) { :pre{ Y > 1, X is Y * 2 } :post{ done } }")
        self.assertEqual(self.outcome(text)["actions"], ["a(2, 4)"])
        seen = {self.result("simulate", "t.goal", "--order", "random", "--seed", seed)["actions"][0]
                for seed in range(30)}
        self.assertEqual(seen, {"a(2, 4)", "a(3, 6)", "finish"})

    def test_goals_with_variables_are_adopted_and_dropped_when_believed(self):
        program = """if bel(n(X)) then adopt(seen(X), not(n(0))).
                     if goal(seen(X)) then see(X). if true then finish."""
        text = agent("n(1). n(2). n(3). seen(2).", program=program, actions="see(X) { :post{ seen(X) } }")
        self.assertEqual(self.outcome(text)["actions"], ["see(1)", "see(3)", "finish"])

    def test_drop_removes_each_goal_that_entails_it(self):
        result = self.outcome(agent(goals="p, q. p, r. q.", program="if true then drop(p)."), status=1)
        self.assertEqual(result["error"], "no rule is enabled, and these goals are left: [[q]]")

    def test_goals_that_are_believed_at_the_start(self):
        text = agent(program="if true then finish.")
        self.assertEqual(self.outcome(text, {"believe": ["done"]})["actions"], [])
        self.assertEqual(self.outcome(agent(goals=""))["status"], "achieved")

    def test_a_thousand_goals(self):
        goals = " ".join(f"seen({number})." for number in range(1000))
        text = agent("", goals, "if goal(seen(X)) then see(X).", "see(X) { :post{ seen(X) } }")
        self.assertEqual(len(self.result("simulate", self.write("t.goal", text))["actions"]), 1000)

    def test_an_atom_that_is_asked_again_gives_the_same_answers(self):
        beliefs = """e(1, 2). e(1, 3). e(2, 4). e(3, 4).
                     path(X, Y) :- e(X, Y). path(X, Z) :- e(X, Y), path(Y, Z)."""
        condition = "bel(path(1, A), path(1, B), A \\= B, not(path(A, B)), not(saw(A, B)))"
        text = agent(beliefs, program=f"if {condition} then see(A, B).",
                     actions="see(A, B) { :post{ saw(A, B) } }")
        self.assertEqual(self.outcome(text, status=1)["actions"],
                         ["see(2, 3)", "see(3, 2)", "see(4, 2)", "see(4, 3)"])

    def test_remembering_answers_brings_no_recursion_to_the_limit_of_steps(self):
        base, step = "up(N, N).", "up(N, X) :- N < 20000, M is N + 1, up(M, X)."
        for beliefs, last in (f"{base} {step}", 20000), (f"{step} {base}", 0):
            with self.subTest(beliefs):
                text = agent(beliefs, program=f"if bel(up(0, X), X = {last}) then finish.")
                self.assertEqual(self.result("simulate", self.write("t.goal", text))["actions"], ["finish"])

    def test_a_loop_meets_the_limit(self):
        self.write("t.goal", agent(program="if true then idle.", actions="idle { :pre{ } :post{ } }"))
        self.assertIn("steps without waiting", self.result("simulate", "t.goal", status=1)["error"])

    def test_percepts_end_a_wait(self):
        text = agent("shut.", program="if not(bel(shut)) then finish. if true then await(not(shut)).")
        opened = self.outcome(text, {"events": [{"at": "1h", "believe": "~shut"}]})
        self.assertEqual((opened["actions"], opened["beliefs"]), (["finish"], ["done"]))
        self.assertEqual(self.outcome(text, {"events": [{"at": "1h", "believe": "done"}]})["actions"], [])
        self.assertEqual(self.outcome(text, status=1)["status"], "waiting")
        self.outcome(agent(program="if true then wait(1d)."), {"events": [{"at": "1h", "believe": "done"}]})
        self.assertIn("after 1h", self.goalflow("simulate", "t.goal", "--scenario", "t.json").stdout)


class Services(AgentCase):
    PAY = agent("owed(5).", program="if bel(owed(N)) then pay(N).",
                actions="pay(N) { :post{ not(owed(N)), done } }", more='service pay(N) { at "${U}"; }')

    def test_a_failure_leaves_the_beliefs_and_is_tried_again_after_a_pause(self):
        result = self.outcome(self.PAY, {"services": {"pay": ["failure"]}}, status=1)
        self.assertEqual((result["beliefs"], result["actions"], calls(result)),
                         (["owed(5)"], [], ["pay(5)"] * 5))
        result = self.outcome(self.PAY, {"services": {"pay": ["failure"] * 3 + ["ok"]}})
        self.assertEqual((result["beliefs"], result["actions"]), (["done"], ["pay(5)"]))
        self.assertIn("after 7s", self.goalflow("simulate", "t.goal", "--scenario", "t.json").stdout)

    def test_the_next_rule_is_tried_unless_a_percept_achieved_the_goal(self):
        text = self.PAY.replace("pay(N).", "pay(N). if true then finish.")
        scenario = {"services": {"pay": [{"answer": "failure", "after": "2s"}]}}
        self.assertEqual(self.outcome(text, scenario)["actions"], ["finish"])
        scenario["events"] = [{"at": "1s", "believe": "done"}]
        self.assertEqual(self.outcome(text, scenario)["actions"], [])

    def test_an_imported_service_whose_answer_is_a_percept(self):
        self.write("shared.orch", 'service quote(Item) { tells price(Item, P); at "${U}"; }')
        program = "if bel(price(tea, 3)) then finish. if true then ask."
        text = 'import "shared.orch";\n' + agent(program=program, actions="ask { :call{ quote(tea) } }")
        self.assertEqual(self.outcome(text, {"services": {"quote": ["price(tea, 3)"]}})["actions"],
                         ["ask", "finish"])


class Blocks(AgentCase):
    def test_a_tower_from_random_starts(self):
        for seed in range(25):
            dice = random.Random(seed)
            blocks = [f"b{number}" for number in range(dice.randint(1, 12))]
            tops, start = [], []
            for block in dice.sample(blocks, len(blocks)):
                below = tops.pop(dice.randrange(len(tops))) if tops and dice.random() < 0.7 else "table"
                start.append(f"block({block}). on({block}, {below}).")
                tops.append(block)
            tower = [f"on({block}, {below})" for below, block in zip(["table", *blocks], blocks)]
            text = re.sub(r"block\(a\)\..*\n.*", " ".join(start), BLOCKS.read_text())
            self.write("t.goal", re.sub(r":goals\{.*", f":goals{{ {', '.join(tower)}. }}", text))
            for order in "declared", "random":
                with self.subTest(seed=seed, order=order):
                    result = self.result("simulate", "t.goal", "--order", order, "--seed", seed)
                    built = [fact for fact in result["beliefs"] if fact.startswith("on(")]
                    self.assertCountEqual(built, tower)
                    self.assertLessEqual(len(result["actions"]), 2 * len(blocks))

    def test_the_xml_is_valid(self):
        if not SCHEMA.exists():
            self.skipTest("../shared is absent")
        for example in BLOCKS, KEYS:
            self.goalflow("compile", example, "-o", "t.bpel")
            command = ["xmllint", "--noout", "--nonet", "--schema", SCHEMA, self.folder / "t.bpel"]
            catalog = environment({"XML_CATALOG_FILES": str(SCHEMA.with_name("catalog.xml"))})
            checked = subprocess.run(command, env=catalog, capture_output=True, encoding="utf-8")
            self.assertEqual(checked.returncode, 0, checked.stderr)


class Machines(AgentCase):
    def beliefs(self, text, status=0):
        return self.outcome(text, status=status, name="t.bsm")["beliefs"]

    def test_the_symbols_of_the_figure(self):
        text = """module b as horn { on(b, table). }  module g as goals { on(b, a). }
          { when ⊨ [{on(X, Z)}] ∧ ⊨_goal [{on(X, Y)}] then { ⊕ [{not(on(X, Z)), on(X, Y)}] } ; skip } ∘
          { when ⊨_b [{on(b, a)}] then ⊖_goal [{on(b, a)}] }"""
        self.assertEqual(self.beliefs(text), ["on(b, a)"])

    def test_modules_are_apart_and_a_propositional_one_is_classical(self):
        text = """module facts as horn { p. }
          module room as propositional { dark or lit. lit -> seen. ~dark. }
          when query room [{ seen }] and not query room [{ p }] then add facts [{ q }]
          else add facts [{ r }]"""
        self.assertEqual(self.beliefs(text),
                         ["p", "room:dark or room:lit", "room:lit -> room:seen", "~room:dark", "q"])

    def test_a_sequence_sees_its_earlier_updates_and_each_conditional_has_its_own_variables(self):
        text = """module m as horn { n(1). }  until query [{ last(_) }];
          when query [{ n(X) }] then { remove [{ n(X) }], add [{ n(X + 1) }] },
          when query [{ n(X) }] then add [{ last(X) }]"""
        self.assertEqual(self.beliefs(text), ["n(2)", "last(2)"])

    def test_a_choice_passes_over_idle_updates_and_the_run_ends_when_only_they_are_left(self):
        text = "module m as horn { p. }  skip ; add [{ p }] ; { skip, add [{ q }] } | add [{ r }]"
        self.assertEqual(self.beliefs(text), ["p", "q", "r"])
        self.assertEqual(self.beliefs("module m as horn { } module g as goals { p. } skip", status=1), [])


class Diagnostics(AgentCase):
    def test_every_error_of_syntax_is_reported(self):
        errors, _ = self.errors(agent("p(a. q :- r, !.", "a b.", "if bel(p) finish."))
        self.assertEqual(errors, [("2:14", "expected ',' or ')', found '.'"),
                                  ("2:24", "the cut is not supported"),
                                  ("3:11", "expected '.', found 'b'"),
                                  ("4:21", "expected 'then', found 'finish'")])

    def test_names_get_suggestions(self):
        errors, text = self.errors(agent(program="if bell(p) then finish. if true then finnish."))
        self.assertEqual(errors, [("4:14", "bell(p) is not a mental state condition"),
                                  ("4:48", "there is no action finnish/0")])
        self.assertRegex(text, r"(?s)did you mean 'bel'.*did you mean 'finish'")
        self.assertIn("did you mean 'beliefs'", self.errors(":main: t { :belief{ } }")[1])
        _, text = self.errors("module brain as horn { } add brian [{p}]", "t.bsm")
        self.assertIn("did you mean 'brain'", text)
        self.write("t.goal", agent("ready.", program="if bel(redy) then finish."))
        self.assertRegex(self.goalflow("check", "t.goal").stderr, r"(?s)4:18: warning.*did you mean 'ready'")

    def test_a_division_is_not_taken_for_a_comment(self):
        for rest in "// 2,\n true.", "//2\n.", "// N.\n q.", "// (N + 1).\n q.":
            with self.subTest(rest):
                self.assertEqual(self.errors(agent(f"half(N, H) :- H is N {rest}"))[0],
                                 [("2:32", "'//' starts a comment, and does not divide")])
        for comment in "// 2 would do", "// Note: the same", "// Same", "// it's N", "//", "% 2":
            with self.subTest(comment):
                text = agent(f"p. // 1.\n same(N, H) :- H is N {comment}\n.")
                self.goalflow("check", self.write("t.goal", text))

    def test_what_would_silently_never_hold_gets_a_warning(self):
        for text, expected in {
            agent(program="if bel(atom(a)) then finish."): r"4:18: warning.*atom/1.*not built in",
            agent(program="if bel(goal(done)) then finish."): r"4:18: warning.*goal/1.*inside each other",
            agent(program="if true then a.", actions="a { :pre{ bel(p) } }"): r"5:24: warning.*bel/1",
            agent(goals="p(a), q, not(p(a))."): r"3:9: warning: this goal is never achieved.*for p\(a\) and",
        }.items():
            with self.subTest(expected):
                self.assertRegex(self.goalflow("check", self.write("t.goal", text)).stderr, "(?s)" + expected)
        defined = agent("atom(a). goal(b).", program="if bel(atom(a), goal(b), number(1, 2)) then finish.")
        self.assertNotIn("warning", self.goalflow("check", self.write("t.goal", defined)).stderr)

    def test_what_has_no_meaning(self):
        for text, expected in {
            agent(program="if not(bel(p(X))) then a(X).", actions="a(Y) { }"): ("4:36", "unbound variable X"),
            agent(program="if true then a.", actions="a { :post{ p(Y) } }"): ("5:27", "unbound variable Y"),
            agent(goals="p(X)."): ("3:9", "a goal has no variables"),
            agent("not(p)."): ("2:11", "not(p) is neither a fact nor the head of a rule"),
            agent("p(block-1)."): ("2:13", "block is not a number in block - 1"),
            agent("p :- findall(X, q(X), _)."): ("2:16", "findall/3 is not supported"),
            agent(program="if true then a.", actions="a { :call{ s } }"): ("5:25", "there is no service 's'"),
            agent(more="service s { bad; }"): ("6:13", "a service has no clause 'bad'"),
            agent("p(" + "[" * 200): ("2:140", "nested deeper than the limit of 128 levels"),
            "/* open": ("1:1", "the comment has no closing */"),
        }.items():
            with self.subTest(expected):
                self.assertEqual(self.errors(text)[0], [expected])

    def test_only_agents_and_machines_have_a_machine(self):
        self.write("t.orch", "orchestration t; goal t; t => skip;")
        self.assertIn(".goal", self.goalflow("compile", "t.orch", "--format", "bsm", status=2).stderr)
