"""OWL-S composite processes as tasks: each construct, and the published examples."""

import tarfile

from owls_writer import (assign, atomic, branch, built_in, collection, composite, document, group, has, is_a,
                         link, perform, process, produce, repeat, result, swrl, tag)
from support import PROJECT, TestCase, calls

EXAMPLES = PROJECT.parent / "shared" / "data" / "owls-examples.tar.gz"
# The 1.2 examples name one ontology at two hosts, and the shops use the second.
PRICE_TYPES = {"1.1": "concepts:Price", "1.2": "concepts2:Price"}
SERVICES = (atomic("a"), atomic("b"), atomic("c"), atomic("ask", "key", "reply"), atomic("say", "text"),
            atomic("poll", "", "left:int"))
A, B, C = perform("a"), perform("b"), perform("c")


def say(source):
    return perform("say", {"say#text": source})


def ask(about, key):
    return perform("ask", {"ask#key": key}, about)


class CompositeCase(TestCase):
    def orchestration(self, imported, plan, options=""):
        """The plan's `Out` is returned."""
        return self.write("main.orch", f'orchestration test; import "{imported}" {options};\n'
                          f"output returned(Out); goal go; go => {plan} >> +returned(Out);")

    def simulate(self, source, scenario=None, status=0):
        """Returns the calls and the output, which are the same from source, from XML and by the rules."""
        self.goalflow("compile", source, "-o", "main.xml")
        flags = ("--scenario", self.write("scenario.json", scenario)) if scenario else ()
        runs = [self.result("simulate", *way, *flags, status=status)
                for way in ([source], ["main.xml"], [source, "--semantics", "goals"])]
        outcomes = [(calls(run), (run.get("output") or {}).get("Out")) for run in runs]
        self.assertEqual(outcomes[1:], outcomes[:1] * 2)
        return outcomes[0]


class Constructs(CompositeCase):
    def model(self, body, *content, others=(), local="", plan='main("x", Out)', options=""):
        main = composite("main", "in", "out", body, *content, local=local)
        return self.orchestration(self.write("model.owl", document(*SERVICES, *others, main)), plan, options)

    def test_a_sequence_passes_values_on(self):
        body = group("Sequence", ask("#p", "main#in"), ask("#q", ("#p", "ask#reply")), say(7))
        source = self.model(body, result({"main#out": ("#q", "ask#reply")}))
        self.assertEqual(self.simulate(source, {"services": {"ask": ['reply("y")', 'reply("z")']}}),
                         (['ask("x")', 'ask("y")', "say(7)"], "z"))

    def test_a_perform_does_not_read_older_beliefs(self):
        source = self.model(ask("#p", "k"), result({"main#out": ("#p", "ask#reply")}))
        self.assertEqual(self.simulate(source, {"believe": ['reply("old")']}), (['ask("k")'], None))

    def test_a_split_join_overlaps_its_parts_and_keeps_their_answers_apart(self):
        both = group("Split-Join", group("Sequence", ask("#p", "p"), A), group("Sequence", ask("#q", "q"), B))
        source = self.model(group("Sequence", both, say(("#p", "ask#reply")), say(("#q", "ask#reply"))))
        answers = [{"answer": "reply(1)", "after": "2s"}, {"answer": "reply(2)", "after": "1s"}]
        self.assertEqual(self.simulate(source, {"services": {"ask": answers}})[0],
                         ['ask("p")', 'ask("q")', "b", "a", "say(1)", "say(2)"])

    def test_a_part_waits_for_the_part_whose_output_it_reads(self):
        for kind in ("Split-Join", "Any-Order"):
            source = self.model(group(kind, say(("#p", "ask#reply")), ask("#p", "k")))
            self.assertEqual(self.simulate(source, {"services": {"ask": "reply(1)"}})[0],
                             ['ask("k")', "say(1)"])

    def test_what_follows_a_split_does_not_wait_for_it(self):
        source = self.model(group("Sequence", group("Split", group("Sequence", A, B)), C))
        self.assertEqual(self.simulate(source, {"services": {"a": {"after": "1s"}}})[0], ["a", "c", "b"])

    def test_any_order_does_not_overlap_its_parts(self):
        source = self.model(group("Any-Order", group("Sequence", A, B), C))
        self.assertEqual(self.simulate(source, {"services": {"a": {"after": "1s"}}})[0], ["a", "b", "c"])

    def test_any_order_achieves_a_precondition_first(self):
        others = (atomic("enter", "", "", swrl("hasPrecondition", is_a("Open", "door"))),
                  atomic("open", "", "", result({}, swrl("hasEffect", is_a("Open", "door")))))
        source = self.model(group("Any-Order", perform("enter"), perform("open")), others=others)
        self.assertEqual(self.simulate(source)[0], ["open", "enter"])

    def test_a_choice_falls_back(self):
        source = self.model(group("Choice", group("Sequence", produce({"main#out": "first"}), A),
                                  group("Sequence", B, produce({"main#out": "main#in"}))))
        self.assertEqual(self.simulate(source), (["a"], "first"))
        self.assertEqual(self.simulate(source, {"services": {"a": "failure"}}), (["a", "b"], "x"))
        self.assertEqual(self.simulate(source, {"services": {"a": "failure", "b": "failure"}}, status=1),
                         (["a", "b"], None))

    def test_a_condition_reads_the_beliefs(self):
        source = self.model(branch(is_a("Member", "main#in"), produce({"main#out": "yes"}), B))
        self.assertEqual(self.simulate(source, {"believe": ['model:Member("x")']}), ([], "yes"))
        self.assertEqual(self.simulate(source, {"believe": ['model:Member("y")']}), (["b"], None))

    def test_the_comparisons(self):
        truths = {"equal": [10], "notEqual": [9, 11], "lessThan": [9], "lessThanOrEqual": [9, 10],
                  "greaterThan": [11], "greaterThanOrEqual": [10, 11]}
        tests = [branch(built_in(name, number, 10), say(f"{name} {number}"))
                 for name in truths for number in (9, 10, 11)]
        self.assertEqual(self.simulate(self.model(group("Sequence", *tests)))[0],
                         [f'say("{name} {number}")' for name in truths for number in truths[name]])

    def test_a_precondition_binds_a_local_by_a_member_or_a_belief(self):
        parts = (produce({"main#out": "main#age"}),
                 swrl("hasPrecondition", has("age", "main#in", "main#age")))
        source = self.model(*parts, local="age:int", plan='main({"age": 3}, Out)')
        self.assertEqual(self.simulate(source), ([], 3))
        source = self.model(*parts, local="age:int")
        self.assertEqual(self.simulate(source, {"believe": ['model:age("x", 4)']}), ([], 4))
        self.assertEqual(self.simulate(source, status=1), ([], None))

    def test_a_result_has_its_outputs_and_effects_under_its_condition(self):
        outcome = result({"main#out": 1}, swrl("inCondition", is_a("Member", "main#in")),
                         swrl("hasEffect", is_a("Served", "main#in")))
        source = self.model(A, outcome, plan='main("x", N) >> check model:Served(Who) >> let Out = [N, Who]')
        self.assertEqual(self.simulate(source, {"believe": ['model:Member("x")']}), (["a"], [1, "x"]))
        self.assertEqual(self.simulate(source, status=1), (["a"], None))

    def test_repeat_while_counts_in_a_local(self):
        body = group("Sequence", say("main#n"), assign({"main#n": "main#next"}))
        loop = repeat("while", body, built_in("lessThan", "main#n", 3),
                      built_in("add", "main#next", "main#n", 1))
        whole = group("Sequence", assign({"main#n": 0}), loop, produce({"main#out": "main#n"}))
        self.assertEqual(self.simulate(self.model(whole, local="n:int next:int")),
                         (["say(0)", "say(1)", "say(2)"], 3))

    def test_repeat_until_tests_the_latest_answer(self):
        loop = repeat("until", perform("poll", about="#p"), built_in("lessThan", "poll#left", 5))
        source = self.model(loop, result({"main#out": ("#p", "poll#left")}))
        self.assertEqual(self.simulate(source, {"services": {"poll": ["left(9)", 'left("10")', "left(4)"]}}),
                         (["poll"] * 3, 4))

    def test_loops_notice_beliefs_from_outside(self):
        scenario = {"believe": ['model:Busy("x")'], "services": {"a": {"after": "2s"}},
                    "events": [{"at": "3s", "believe": '~model:Busy("x") and model:Done("x")'}]}
        for word, name, without in (("while", "Busy", 0), ("until", "Done", 1)):
            source = self.model(repeat(word, A, is_a(name, "main#in")))
            self.assertEqual(self.simulate(source, scenario)[0], ["a", "a"])
            self.assertEqual(self.simulate(source, {"believe": ['model:Done("x")']})[0], ["a"] * without)

    def test_composite_and_simple_processes_are_performed_under_a_prefix(self):
        inner = composite("inner", "key", "reply", perform("lookUp", {"lookUp#key": "inner#key"}, "#p"),
                          result({"inner#reply": ("#p", "lookUp#reply")}))
        others = (inner, process("Simple", "lookUp", "key", "reply", link("realizedBy", "#ask")))
        source = self.model(perform("inner", {"inner#key": "main#in"}, "#q"),
                            result({"main#out": ("#q", "inner#reply")}),
                            others=others, plan='m.main("x", Out)', options="as m")
        self.assertEqual(self.simulate(source, {"services": {"m.ask": "reply(5)"}}), (['m.ask("x")'], 5))

    def test_the_data_flow_of_owls_1_0(self):
        def same(*ends):
            return collection("sameValues", *(
                tag("ValueOf", link("atProcess", "#" + end.split("#")[0]), link("theParameter", end))
                for end in ends))

        body = group("Sequence", tag("rdf:Description", about="#ask"), tag("rdf:Description", about="#say"))
        source = self.model(body, same("main#in", "ask#key"), same("say#text", "ask#reply", "main#out"))
        self.assertEqual(self.simulate(source, {"services": {"ask": "reply(5)"}}),
                         (['ask("x")', "say(5)"], 5))

    def test_a_broken_composite_is_a_warning_until_it_is_used(self):
        deep = A
        for _ in range(40):
            deep = group("Sequence", deep)
        circle = tag("Sequence", collection("components", tag("Sequence", about="#s")), about="#s")
        faults = [(perform("absent"), "the process 'absent' is not described"),
                  (tag("Iterate"), "the construct 'Iterate' is not supported"),
                  (branch(built_in("matches", "main#in", "x"), A), "the built-in 'matches' is not supported"),
                  (branch(built_in("lessThan", 1), A), "wrong number of arguments"),
                  (branch(built_in("lessThan", "main#n", 1), A), "unbound variable N"),
                  (perform("say", {"ask#key": 1}), "'key' is no input of 'say'"),
                  (say(("#nobody", "ask#reply")), "'reply' is no output of a Perform 'nobody'"),
                  (group("Sequence", say(("#p", "ask#reply")), ask("#p", "k")), "before anything gives it"),
                  (circle, "contain themselves"),
                  (deep, "limit of 40"),
                  (group("Sequence", *[group("Split", A)] * 42), "limit of 40 Splits"),
                  (group("Sequence", *[A] * 1000), "limit of 1000 constructs")]
        for body, cause in faults:
            with self.subTest(cause):
                unused = self.goalflow("check", self.model(body, local="n:int", plan="a >Out> skip"))
                self.assertRegex(unused.stderr, rf"model.owl:\d+:\d+: warning: .* is skipped: .*{cause}")
                used = self.goalflow("check", self.model(body, local="n:int"), status=2)
                self.assertRegex(used.stderr, rf"main.orch:2:\d+: error: .*'main' cannot be used: .*{cause}")


class Examples(CompositeCase):
    def setUp(self):
        super().setUp()
        if not EXAMPLES.exists():
            self.skipTest(f"{EXAMPLES} is missing")
        with tarfile.open(EXAMPLES) as archive:
            for member in archive:
                if member.isfile():
                    self.write(member.name, archive.extractfile(member).read())

    def example(self, name, plan):
        return self.orchestration(f"owls-examples/owl-s/{name}.owl", plan)

    def test_find_cheaper_book_picks_the_cheaper_shop(self):
        plan = "'FindCheaperBookProcess'(\"Dune\", Price, Shop) >> let Out = [Price, Shop]"
        prices = [("9", "12.5", [9, "Amazon"]),
                  ("12.5", "9", [9, "Barnes & Nobles"]),
                  ('{"amount": 10}', '{"amount": "9"}', [{"amount": "9"}, "Barnes & Nobles"])]
        for version, price in PRICE_TYPES.items():
            source = self.example(version + "/FindCheaperBook", plan)
            for amazon, barnes, best in prices:
                services = {"BookFinderProcess": 'bibtex:Book("0441")',
                            "AmazonPriceProcess": f"{price}({amazon})",
                            "BNPriceProcess": f"{price}({barnes})"}
                self.assertEqual(
                    self.simulate(source, {"services": services}),
                    (["BookFinderProcess(\"Dune\")", "AmazonPriceProcess(\"0441\")",
                      "BNPriceProcess(\"0441\")"], best))
            tried, out = self.simulate(source)
            self.assertEqual((len(tried), out), (3, [None, "Amazon"]))

    def test_bravo_air_books_only_when_logged_in(self):
        source = self.example("1.2/BravoAirService",
                              "'BravoAir_Process'(ams, muc, 1, 2, true, ann, pw, true, Flights, Trip, Id)"
                              " >> let Out = [Flights, Trip, Id]")
        services = {"GetDesiredFlightDetails": "concepts:FlightList([7, 8])",
                    "SelectAvailableFlight": "concepts:FlightItineraryList(8)",
                    "LogIn": "logIn_Output(true)",
                    "ConfirmReservation": "concepts:FlightItinerary(80) and concepts:ReservationNumber(42)"}
        expected = ["GetDesiredFlightDetails(ams, muc, 1, 2, true)", "SelectAvailableFlight([7, 8])",
                    "LogIn(ann, pw)", "ConfirmReservation(8)"]
        self.assertEqual(self.simulate(source, {"services": services}), (expected, [[7, 8], 80, 42]))
        self.assertEqual(self.simulate(source, {"services": services | {"LogIn": "logIn_Output(false)"}}),
                         (expected[:3], [[7, 8], None, None]))
        self.assertEqual(self.simulate(source)[0][2:], ["LogIn(ann, pw)", "ConfirmReservation"])

    def test_french_dictionary_performs_one_process_twice(self):
        for version in ("1.1", "1.2"):
            source = self.example(version + "/FrenchDictionary", "'FrenchDictionaryProcess'(\"chat\", Out)")
            services = {"BabelFishTranslatorProcess": ['outputString("cat")', 'outputString("un félin")'],
                        "DictionaryProcess": 'outputString("a feline")'}
            tried, out = self.simulate(source, {"services": services})
            self.assertEqual(out, "un félin")
            self.assertRegex(" ".join(tried),
                             '"chat", .*French, .*English.*"cat".*"a feline", .*English, .*French')

    def test_book_price_converts_the_price(self):
        for version, price in PRICE_TYPES.items():
            source = self.example(version + "/BookPrice", "'BookPriceProcess'(\"Dune\", eur, Out)")
            services = {"BNPriceProcess": f"{price}(10)",
                        "CurrencyConverterProcess": "outputPrice(9)"}
            tried, out = self.simulate(source, {"services": services})
            self.assertEqual((tried[-1], out), ("CurrencyConverterProcess(10, eur)", 9))
