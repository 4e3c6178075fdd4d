"""Reads HDDL and checks plans in the IPC 2020 format, by the definitions and with no code of the product."""

import functools
import itertools
import re
from collections import namedtuple

Method = namedtuple("Method", "name parameters head condition subtasks")
Task = namedtuple("Task", "parameters is_action precondition effect")


class WrongPlan(AssertionError):
    pass


def require(condition, *reason):
    if not condition:
        raise WrongPlan(" ".join(map(str, reason)))


def parse(text):
    """The first list of `text`, in lower case, as nested tuples."""
    stack = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(r";.*", "", text.lower())):
        if token == "(":
            stack.append([])
        else:
            item = tuple(stack.pop()) if token == ")" else token
            stack[-1].append(item)
    return stack[0][0]


def typed(items):
    """Pairs of a name and its type."""
    pairs, names, rest = [], [], iter(items)
    for item in rest:
        if item == "-":
            pairs += zip(names, itertools.repeat(next(rest)))
            names = []
        else:
            names.append(item)
    return pairs + [(name, "object") for name in names]


def parts(conjunction):
    return conjunction[1:] if conjunction[:1] == ("and",) else (conjunction,) if conjunction else ()


def keywords(items):
    return dict(zip(items[::2], items[1::2]))


def subtasks_in_order(fields):
    ordered = fields.get(":ordered-subtasks") or fields.get(":ordered-tasks")
    written = parts(ordered or fields.get(":subtasks") or fields.get(":tasks") or ())
    if not ordered:
        ordering = parts(fields.get(":ordering") or fields.get(":order") or ())
        before = {tuple(word for word in pair if word != "<") for pair in ordering}
        left, written = list(written), []
        while left:
            later = {second for _, second in before}
            (first,) = [subtask for subtask in left if subtask[0] not in later]
            before = {pair for pair in before if pair[0] != first[0]}
            left.remove(first)
            written.append(first)
    return [subtask[1] if isinstance(subtask[-1], tuple) else subtask for subtask in written]


def method_of(name, fields):
    condition = ("and", fields.get(":precondition", ()), fields.get(":constraints", ()))
    return Method(name, typed(fields.get(":parameters", ())), fields.get(":task"), condition,
                  subtasks_in_order(fields))


def ground(atom, values):
    return tuple([values.get(word, word) for word in atom])


class Problem:
    def __init__(self, domain, problem):
        self.parents, self.objects, self.tasks, self.methods = [], [], {}, []
        self.facts, self.goal = set(), ()
        for keyword, *rest in parse(domain)[2:] + parse(problem)[2:]:
            if keyword == ":types":
                self.parents += typed(rest)
            elif keyword in (":constants", ":objects"):
                self.objects += typed(rest)
            elif keyword in (":task", ":action"):
                fields = keywords(rest[1:])
                self.tasks[rest[0]] = Task(typed(fields.get(":parameters", ())), keyword == ":action",
                                           fields.get(":precondition", ()), fields.get(":effect", ()))
            elif keyword == ":method":
                self.methods.append(method_of(rest[0], keywords(rest[1:])))
            elif keyword == ":htn":
                self.root = method_of("root", keywords(rest))
            elif keyword == ":init":
                self.facts = {fact for fact in rest if fact[0] != "not"}
            elif keyword == ":goal":
                self.goal = rest[0]
        self.members = functools.cache(self.members)

    def members(self, kind):
        if isinstance(kind, tuple):
            return set().union(*map(self.members, kind[1:]))
        below = [self.members(child) for child, parent in self.parents if parent == kind != child]
        return {name for name, own in self.objects if kind in (own, "object")}.union(*below)

    def assignments(self, parameters, values):
        """Each way to give the parameters values, on top of `values`."""
        for choice in itertools.product(*(self.members(kind) for _, kind in parameters)):
            yield values | {name: value for (name, _), value in zip(parameters, choice)}

    def holds(self, formula, values, state):
        if not formula:
            return True
        operator, rest = formula[0], formula[1:]
        if operator in ("and", "or"):
            return (all if operator == "and" else any)(self.holds(part, values, state) for part in rest)
        if operator == "not":
            return not self.holds(rest[0], values, state)
        if operator == "imply":
            return not self.holds(rest[0], values, state) or self.holds(rest[1], values, state)
        if operator in ("forall", "exists"):
            cases = (self.holds(rest[1], case, state) for case in self.assignments(typed(rest[0]), values))
            return all(cases) if operator == "forall" else any(cases)
        if operator == "=":
            return len(set(ground(rest, values))) == 1
        if operator == "sortof":
            return values.get(rest[0], rest[0]) in self.members(rest[2])
        return ground(formula, values) in state

    def changes(self, effect, values, state):
        """Pairs of whether an atom is added, and the atom."""
        for part in parts(effect):
            if not part or part[0] == "and":
                yield from self.changes(part, values, state)
            elif part[0] == "forall":
                for case in self.assignments(typed(part[1]), values):
                    yield from self.changes(part[2], case, state)
            elif part[0] == "when":
                if self.holds(part[1], values, state):
                    yield from self.changes(part[2], values, state)
            else:
                yield part[0] != "not", ground(part[1] if part[0] == "not" else part, values)

    def fits(self, call):
        parameters = self.tasks[call[0]].parameters
        return len(call) == len(parameters) + 1 and all(
            value in self.members(kind) for (_, kind), value in zip(parameters, call[1:]))

    def perform(self, call, state):
        """Changes `state`, or returns False if the action cannot be done in it."""
        action = self.tasks[call[0]]
        values = {name: value for (name, _), value in zip(action.parameters, call[1:])}
        if not self.holds(action.precondition, values, state):
            return False
        for is_add, atom in sorted(self.changes(action.effect, values, state)):
            (state.add if is_add else state.discard)(atom)
        return True

    def applies(self, method, call, subtasks, state):
        """Whether `method` turns `call` into `subtasks` in `state`."""
        values = {}
        for pattern, given in zip([method.head or ()] + method.subtasks, [call] + subtasks):
            for word, value in zip(pattern, given):
                if (values.setdefault(word, value) if word[0] == "?" else word) != value:
                    return False
        free = [(name, kind) for name, kind in method.parameters if name not in values]
        return (len(subtasks) == len(method.subtasks)
                and all(values[name] in self.members(kind) for name, kind in method.parameters
                        if name in values)
                and any(self.holds(method.condition, case, state) for case in self.assignments(free, values)))

    def check(self, text):
        """Returns the plan's actions. Raises WrongPlan unless it solves the problem."""
        actions, roots, calls, decompositions = read_plan(text)
        methods = {}
        for method in self.methods:
            methods.setdefault(method.name, []).append(method)
        state, done, seen = set(self.facts), [], set()
        require(self.applies(self.root, (), [calls[root] for root in roots], state), "wrong root tasks")
        waiting = roots[::-1]
        while waiting:
            number = waiting.pop()
            call = calls[number]
            require(number not in seen, "used twice:", number)
            seen.add(number)
            require(call[0] in self.tasks and self.fits(call), "no such task:", call)
            require(self.tasks[call[0]].is_action == (number not in decompositions), "wrong kind:", call)
            if number in decompositions:
                name, children = decompositions[number]
                subtasks = [calls[child] for child in children]
                require(any(self.applies(method, call, subtasks, state) for method in methods.get(name, ())),
                        name, "does not decompose", number, call)
                waiting += children[::-1]
            else:
                require(self.perform(call, state), "not executable:", number, call)
                done.append(number)
        require(done == actions, "the actions are not in the order of the decomposition")
        require(seen == set(calls), "a task is part of nothing")
        require(self.holds(self.goal, {}, state), "the goal is not reached")
        return tuple(calls[number] for number in actions)

    def all_plans(self):
        """The actions of every plan, by trying everything. The domain must not be recursive."""

        @functools.cache
        def runs(calls, state):
            if not calls:
                return {((), state)}
            return {(first + rest, end) for first, middle in runs_of(calls[0], state)
                    for rest, end in runs(calls[1:], middle)}

        def runs_by(method, call, state):
            return set().union(*(runs(tuple(ground(subtask, values) for subtask in method.subtasks), state)
                                 for values in self.assignments(method.parameters, {})
                                 if ground(method.head or (), values) == call
                                 and self.holds(method.condition, values, state)))

        @functools.cache
        def runs_of(call, state):
            if not self.fits(call):
                return set()
            if not self.tasks[call[0]].is_action:
                methods = [method for method in self.methods if method.head[0] == call[0]]
                return set().union(*(runs_by(method, call, state) for method in methods))
            after = set(state)
            return {((call,), frozenset(after))} if self.perform(call, after) else set()

        whole = runs_by(self.root, (), frozenset(self.facts))
        return {plan for plan, end in whole if self.holds(self.goal, {}, end)}


def read_plan(text):
    """The numbers of the actions and of the root tasks, and by number the calls and their decompositions."""
    lines = [line.split(" ") for line in text.lower().splitlines()]
    require(lines[:1] == [["==>"]] and lines[-1] == ["<=="], "no plan in the IPC format")
    actions, roots, calls, decompositions = [], None, {}, {}
    for number, *words in lines[1:-1]:
        if number == "root" and roots is None:
            roots = words
            continue
        require(number.isdigit() and number not in calls, "bad number:", number)
        require(("->" in words) == (roots is not None), "misplaced:", number)
        end = words.index("->") if "->" in words else len(words)
        calls[number] = tuple(words[:end])
        if roots is None:
            actions.append(number)
        else:
            decompositions[number] = words[end + 1], words[end + 2:]
    require(roots is not None, "no root")
    named = set(roots).union(*(children for _, children in decompositions.values()))
    require(named <= set(calls), "a number stands for nothing")
    return actions, roots, calls, decompositions


def split_plans(text):
    return re.findall(r"^==>\n.*?^<==\n", text, re.DOTALL | re.MULTILINE)
