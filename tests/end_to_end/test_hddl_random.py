"""What the compiler prunes and reorders loses no plan and adds none: random domains against brute force."""

import os
import random
import re

from hddl_checker import Problem, split_plans
from support import TestCase

TYPES = "big small - thing  tiny - small"
OBJECTS = "b - big  c - small  d - tiny"
KINDS = ["thing", "thing", "thing", "small", "big", "object", "(either big tiny)"]
PREDICATES = {"flag": 0, "lit": 1, "warm": 1, "near": 2, "fixed": 1, "linked": 2}
FLUENTS = ["flag", "lit", "warm", "near"]
CONNECTIVES = ["or", "imply", "forall", "exists", "not", "and"]
ROUNDS = int(os.environ.get("HDDL_ROUNDS", 400))


class Writer:
    """Writes a domain without recursion, and a problem."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.arities = {}

    def some(self, write, least, most):
        return " ".join(write() for _ in range(self.random.randint(least, most)))

    def variables(self, prefix, count):
        names = [f"?{prefix}{number}" for number in range(count)]
        return names, " ".join(f"{name} - {self.random.choice(KINDS)}" for name in names)

    def call(self, name, arity, scope):
        return f"({' '.join([name] + self.random.choices(scope * 4 + ['a'], k=arity))})"

    def literal(self, names, scope):
        name = self.random.choice(names)
        atom = self.call(name, PREDICATES.get(name, 2), scope)
        return atom if self.random.random() < 0.6 else f"(not {atom})"

    def condition(self, scope, depth=0):
        form = self.random.choice(CONNECTIVES + [""] * (12 + 20 * depth))
        if not form:
            return self.literal([*PREDICATES, "="], scope)
        if form in ("forall", "exists"):
            names, declared = self.variables("q", 1)
            return f"({form} ({declared}) {self.condition(scope + names, depth + 1)})"
        count = 1 if form == "not" else 2
        return f"({form} {self.some(lambda: self.condition(scope, depth + 1), count, count)})"

    def effect(self, scope):
        form = self.random.choice(["when", "forall"] + [""] * 12)
        if form == "when":
            return f"(when {self.condition(scope)} {self.effect(scope)})"
        if form == "forall":
            names, declared = self.variables("e", 1)
            return f"(forall ({declared}) {self.effect(scope + names)})"
        return self.literal(FLUENTS, scope)

    def subtasks(self, scope, least):
        calls = self.some(lambda: self.call(*self.random.choice(list(self.arities.items())), scope), least, 3)
        return f":ordered-subtasks (and {calls})"

    def action(self, name):
        scope, declared = self.variables("x", self.random.randint(0, 2))
        self.arities[name] = len(scope)
        return (f"(:action {name} :parameters ({declared})"
                f" :precondition (and {self.some(lambda: self.condition(scope), 0, 2)})"
                f" :effect (and {self.some(lambda: self.effect(scope), 0, 3)}))")

    def task(self, name):
        arity = self.random.randint(0, 2)
        lines = [f"(:task {name} :parameters ({self.variables('x', arity)[1]}))"]
        for number in range(self.random.randint(1, 3)):
            scope, declared = self.variables("v", self.random.randint(arity, 3))
            lines.append(f"(:method {name}-{number} :parameters ({declared})"
                         f" :task {self.call(name, arity, scope)}"
                         f" :precondition (and {self.some(lambda: self.condition(scope), 0, 2)})"
                         f" {self.subtasks(scope, 0)})")
        self.arities[name] = arity
        return "\n".join(lines)

    def domain(self):
        predicates = " ".join(f"({name} {self.variables('p', arity)[1]})"
                              for name, arity in PREDICATES.items())
        declarations = [self.action(f"act{n}") for n in range(3)] + [self.task(f"task{n}") for n in range(3)]
        return (f"(define (domain random) (:types {TYPES}) (:constants a - big a - tiny)\n"
                f"(:predicates {predicates})\n" + "\n".join(declarations) + ")")

    def problem(self):
        del self.arities["act0"], self.arities["act1"]
        scope, declared = self.variables("r", self.random.randint(0, 2))
        objects = list("abcd")
        facts = " ".join(self.some(lambda: self.call(name, arity, objects), 0, 1 + 4 * arity * arity)
                         for name, arity in PREDICATES.items())
        goals = [self.literal(FLUENTS, ["a", "b"]) for _ in range(3)] + [self.condition([])]
        goal = self.some(lambda: self.random.choice(goals), 0, 2)
        return (f"(define (problem p) (:domain random) (:objects {OBJECTS})\n"
                f"(:htn :parameters ({declared}) {self.subtasks(scope, 1)})\n"
                f"(:init {facts})\n(:goal (and {goal})))")


class RandomDomains(TestCase):
    def test_the_plans_are_those_of_brute_force(self):
        solvable = 0
        for seed in range(ROUNDS):
            writer = Writer(seed)
            domain, problem = writer.domain(), writer.problem()
            model = Problem(domain, problem)
            expected = model.all_plans()
            solvable += bool(expected)
            with self.subTest(seed=seed):
                file = self.write("both.hddl", domain + problem)
                run = self.goalflow("plan", file, "--all", status=0 if expected else 1)
                found = [model.check(plan) for plan in split_plans(run.stdout)]
                self.assertEqual(len(found), len(set(found)))
                if "there may be more plans" in run.stderr:
                    self.assertLess(set(found), expected)
                else:
                    self.assertEqual(set(found), expected)
            self.doCleanups()
            self.setUp()
        self.assertGreater(solvable, ROUNDS / 5)

    def test_an_instance_follows_such_a_plan_from_xml(self):
        for seed in range(ROUNDS // 5):
            writer = Writer(seed)
            domain, problem = writer.domain(), writer.problem()
            plans = Problem(domain, problem).all_plans()
            with self.subTest(seed=seed):
                self.goalflow("compile", self.write("both.hddl", domain + problem), "-o", "both.bpel")
                actions = self.result("simulate", "both.bpel", status=0 if plans else 1)["actions"]
                self.assertIn(tuple(tuple(re.findall(r"\w+", action)) for action in actions), plans or {()})
