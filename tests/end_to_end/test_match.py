"""`goalflow match`."""

import json
import subprocess
import sys

from support import GOALFLOW, PROJECT, TestCase

COLLECTION = PROJECT.parent / "shared" / "data" / "owls-tc4.tar.gz"
MAP = ("--map", "http://example.org/=ontologies")

RDF = """<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
  xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" xmlns:owl="http://www.w3.org/2002/07/owl#"
  xmlns:profile="http://www.daml.org/services/owl-s/1.1/Profile.owl#"
  xmlns:process="http://www.daml.org/services/owl-s/1.1/Process.owl#" xml:base="http://example.org/{}">
{}
</rdf:RDF>"""

CLASSES = """
<owl:Class rdf:ID="Book"><rdfs:subClassOf rdf:resource="#Publication"/></owl:Class>
<owl:Class rdf:ID="Novel"><rdfs:subClassOf rdf:resource="#Book"/></owl:Class>
<owl:Class rdf:ID="Volume"><owl:equivalentClass rdf:resource="#Book"/></owl:Class>
<owl:Class rdf:ID="Poet"><rdfs:subClassOf rdf:resource="#Author"/></owl:Class>
<owl:Class rdf:ID="Author"><rdfs:subClassOf rdf:resource="#Person"/></owl:Class>"""

SHOP = """orchestration shop;
law novel -> book; law book -> publication; law volume <-> book;
service novels { takes author; achieves novel; }
service press { achieves publication; }
service volumes { achieves volume; }
service catalogue { tells book; }
service prices { tells price(Item, Sum); }
"""


def description(name, taken, given, text=""):
    parameters = "".join(
        f'<process:has{side}><process:{side} rdf:ID="{kind}{side}"><process:parameterType>'
        f"http://example.org/books.owl#{kind}</process:parameterType></process:{side}></process:has{side}>"
        for side, kinds in (("Input", taken), ("Output", given))
        for kind in kinds.split()
    )
    return RDF.format(name, f"""
      <owl:Ontology rdf:about=""><owl:imports rdf:resource="http://example.org/books.owl"/></owl:Ontology>
      <profile:Profile rdf:ID="profile">
        <profile:has_process rdf:resource="#{name}"/><profile:textDescription>{text}</profile:textDescription>
      </profile:Profile>
      <process:AtomicProcess rdf:ID="{name}">{parameters}</process:AtomicProcess>""")


def degrees(rows):
    return {row["service"]: row["degree"] for row in rows}


def conditions(rows):
    return {row["service"]: row["condition"] for row in rows}


class SeveralFiles(TestCase):
    def test_a_service_is_found_through_the_file_of_its_profile(self):
        self.write("process.owl", RDF.format("process.owl", """
          <process:AtomicProcess rdf:ID="sell"><process:hasOutput><process:Output rdf:ID="item">
            <process:parameterType>http://example.org/books.owl#Novel</process:parameterType>
          </process:Output></process:hasOutput></process:AtomicProcess>"""))
        profile = self.write("profile.owl", RDF.format("profile.owl", """
          <owl:Ontology rdf:about=""><owl:imports rdf:resource="process.owl"/></owl:Ontology>
          <profile:Profile rdf:ID="shop">
            <profile:has_process rdf:resource="process.owl#sell"/>
          </profile:Profile>"""))
        found = self.result("match", "--services", profile, "--goal", "?books:Novel")
        self.assertEqual(degrees(found["matches"]), {"sell": "exact"})


class ByGoal(TestCase):
    def match(self, *arguments, **options):
        return self.result("match", "--services", self.write("shop.orch", SHOP), *arguments, **options)

    def test_matches_come_by_degree_and_the_others_with_their_reasons(self):
        found = self.match("--goal", "!book")
        self.assertEqual([(row["service"], row["source"], row["degree"]) for row in found["matches"]],
                         [("volumes", "shop.orch", "exact"), ("novels", "shop.orch", "plug-in")])
        self.assertEqual(list(found["matches"][0]), ["service", "source", "degree", "score"])
        self.assertEqual(conditions(found["near_misses"]),
                         {"press": "output", "catalogue": "sort", "prices": "sort"})
        self.assertEqual(found["near_misses"][0]["degree"], "subsumes")

    def test_the_info_must_be_taken(self):
        found = self.match("--goal", "!book", "--info", "author")
        self.assertEqual(degrees(found["matches"]), {"novels": "plug-in"})
        self.assertIn(("volumes", "it does not take author"),
                      [(row["service"], row["reason"]) for row in found["near_misses"]])

    def test_a_goal_may_have_variables(self):
        self.assertEqual(degrees(self.match("--goal", "?price(emma, P)")["matches"]), {"prices": "exact"})

    def test_all_ranks_every_service(self):
        rows = self.match("--goal", "!book", "--all")["matches"]
        self.assertEqual([row["service"] for row in rows],
                         ["volumes", "novels", "press", "catalogue", "prices"])
        scores = [row["score"] for row in rows]
        self.assertEqual(scores, sorted(scores, reverse=True))
        self.assertTrue(0 <= scores[-1] < scores[0] <= 1)

    def test_plain_output_and_no_match(self):
        self.write("shop.orch", SHOP)
        run = self.goalflow("match", "--services", "shop.orch", "--goal", "!novel", "--info", "x", status=1)
        self.assertRegex(run.stdout, r"\Ano match among 5 services\n\nnear misses:\n"
                                     r"none +0\.\d+ +novels +shop.orch: it does not take x\n")

    def test_ten_near_misses_are_shown(self):
        self.write("many.orch", "".join(f"service s{n} {{ achieves p{n}; }}\n" for n in range(12)))
        found = self.result("match", "--services", "many.orch", "--goal", "!p0")
        self.assertEqual((len(found["matches"]), len(found["near_misses"])), (1, 10))

    def test_the_services_of_an_agent(self):
        agent = PROJECT / "examples/etcd-keys/keys.goal"
        rows = self.result("match", "--services", agent, "--goal", "!value(_, _)", "--all")["matches"]
        self.assertIn("put", [row["service"] for row in rows])

    def test_files_of_every_kind(self):
        self.write("all/shared.orch", "service listed { tells pet; }")
        self.write("all/own.orch", 'orchestration own; import "shared.orch"; service own { tells pet; }')
        self.write("other.orch", "orchestration other; service compiled { tells pet; }")
        self.goalflow("compile", "other.orch", "-o", "all/other.bpel")
        self.write("all/scenario.json", {"believe": []})
        self.write("all/api.json", {"openapi": "3.0.0", "servers": [{"url": "http://localhost"}], "paths": {
            "/pets": {"get": {"operationId": "listPets", "responses": {"200": {}}}}}})
        rows = self.result("match", "--services", "all", "--goal", "?pet", "--all")["matches"]
        self.assertEqual(sorted((row["service"], row["source"], row["degree"]) for row in rows), [
            ("compiled", "all/other.bpel", "exact"), ("listPets", "all/api.json", "none"),
            ("listed", "all/shared.orch", "exact"), ("own", "all/own.orch", "exact")])

    def test_bad_usage(self):
        self.write("shop.orch", SHOP)
        for arguments, message in [
            ((), "--goal or --request is required"),
            (("--goal", "!a", "--request", "r.owl"), "excludes"),
            (("--request", "r.owl", "--info", "a"), "--info requires --goal"),
            (("--goal", "book"), "--goal:1:1: error"),
            (("--goal", "!a", "--info", "p(X)"), "--info:1:1: error"),
            (("--request", "missing.owl"), "missing.owl"),
        ]:
            with self.subTest(message):
                run = self.goalflow("match", "--services", "shop.orch", *arguments, status=2)
                self.assertIn(message, run.stderr)
                self.assertEqual(run.stdout, "")


class OverOntologies(TestCase):
    def setUp(self):
        super().setUp()
        self.write("ontologies/books.owl", RDF.format("books.owl", CLASSES))
        for name, taken, given in [
            ("same", "Author", "Book"), ("equivalent", "Author", "Volume"), ("novels", "Author", "Novel"),
            ("anyone", "Person", "Book"), ("press", "Author", "Publication"), ("poets", "Poet", "Book"),
            ("cars", "Author", "Car"),
        ]:
            self.write(f"services/{name}.owls", description(name, taken, given))
        # It has the IRIs of a service.
        self.write("request.owls", description("cars", "Author", "Book"))

    def match(self, *arguments, **options):
        return self.result("match", "--services", "services", *MAP, *arguments, **options)

    def test_a_request_gives_each_degree(self):
        found = self.match("--request", "request.owls")
        self.assertEqual([row["degree"] for row in found["matches"]],
                         ["exact", "exact", "plug-in", "plug-in", "subsumes"])
        self.assertEqual(degrees(found["matches"]), {
            "same": "exact", "equivalent": "exact", "novels": "plug-in", "anyone": "plug-in",
            "press": "subsumes"})
        self.assertEqual({row["source"]: row["reason"] for row in found["near_misses"]}, {
            "services/poets.owls": "the request has no input for books:Poet",
            "services/cars.owls": "it does not give books:Book"})

    def test_a_seller_of_novels_is_found_for_a_book(self):
        found = self.match("--goal", "?books:Book", "--info", "books:Author")
        self.assertEqual(degrees(found["matches"]),
                         {"same": "exact", "equivalent": "exact", "novels": "plug-in"})

    def test_words_decide_between_equal_types_and_file_names_do_not(self):
        self.write("request.owls", description("wanted", "Author", "Book", "Rare antiquarian editions"))
        self.write("two/a-rare-antiquarian.owls", description("one", "Author", "Novel", "Paperbacks"))
        self.write("two/b.owls", description("other", "Author", "Novel", "An AntiquarianEdition"))
        found = self.result("match", "--services", "two", *MAP, "--request", "request.owls", "--all")
        self.assertEqual([row["service"] for row in found["matches"]], ["other", "one"])

    def test_unreadable_files_are_named_and_hide_nothing(self):
        whole = self.match("--request", "request.owls")
        self.write("services/broken.owls", "<a>\n\n<b></a>")
        self.write("services/broken.orch", "orchestration broken;\nservice {")
        self.write("services/broken.json", "{\n\n\n]")
        run = self.goalflow("match", "--services", "services", "missing.owl", *MAP,
                            "--request", "request.owls", "--json", status=2)
        for place in "broken.owls:3:", "broken.orch:2:", "broken.json:4:", "missing.owl":
            self.assertIn(place, run.stderr)
        self.assertEqual(json.loads(run.stdout), whole)

    def test_a_request_describes_one_service(self):
        run = self.goalflow("match", "--services", "services", "--request", "ontologies/books.owl", status=2)
        self.assertIn("a request describes one service, and this file describes 0", run.stderr)


class Precision(TestCase):
    def test_mean_average_precision_on_the_test_collection(self):
        if not COLLECTION.exists():
            self.skipTest(f"there is no {COLLECTION}")
        command = [sys.executable, PROJECT / "benchmarks" / "precision", "--goalflow", GOALFLOW, "--json"]
        report = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        self.assertEqual(len(report["queries"]), 21)
        self.assertGreaterEqual(report["mean_average_precision"], 0.90)
