"""Importing OWL-S descriptions with their ontologies."""

import tarfile

from support import PROJECT, TestCase, calls

COLLECTION = PROJECT.parent / "shared" / "data" / "owls-tc4.tar.gz"
BOOKS = "http://example.org/ontology/books.owl"


def rdf(body, base=None, imports=()):
    links = "".join(f'<owl:imports rdf:resource="{url}"/>' for url in imports)
    stated = f'xml:base="{base}"' if base else ""
    return f"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
      xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" xmlns:owl="http://www.w3.org/2002/07/owl#"
      xmlns:process="http://www.daml.org/services/owl-s/1.2/Process.owl#" {stated}>
      <owl:Ontology rdf:about="">{links}</owl:Ontology>{body}</rdf:RDF>"""


def subclass(name, above):
    return f'<owl:Class rdf:ID="{name}"><rdfs:subClassOf rdf:resource="#{above}"/></owl:Class>'


def seller(name, sold, base=None):
    return rdf(
        f"""<process:AtomicProcess rdf:ID="{name}"><process:hasOutput><process:Output rdf:ID="item">
        <process:parameterType rdf:resource="{sold}"/></process:Output></process:hasOutput>
        </process:AtomicProcess>""",
        base,
        [sold.split("#")[0]],
    )


class Ontologies(TestCase):
    def setUp(self):
        super().setUp()
        axioms = subclass("Novel", "Fiction") + subclass("Fiction", "Book") + subclass("Atlas", "Book")
        # It states no base, and imports itself.
        self.ontology = rdf(axioms, imports=[BOOKS])
        self.write("ontologies/books.owl", self.ontology)
        self.write("services/maps.owl", seller("maps", BOOKS + "#Map"))
        self.write("services/novels.owl", seller("novels", BOOKS + "#Novel"))

    def source(self, options="", goal="books:Book"):
        text = f'orchestration shop; import "services/" {options}; goal buy; buy => discover(?{goal});'
        return self.write("shop.orch", text)

    def called(self, *arguments):
        return calls(self.result("simulate", *arguments))

    def test_a_seller_of_novels_is_found_for_a_book_from_source_and_from_xml(self):
        source = self.source('map "http://example.org/ontology/" "ontologies"')
        self.assertEqual(self.result("check", source)["diagnostics"], [])
        self.assertEqual(self.called(source), ["novels"])
        self.goalflow("compile", source, "-o", "shop.bpel")
        self.assertEqual(self.called("shop.bpel"), ["novels"])
        self.assertNotIn("Atlas", (self.folder / "shop.bpel").read_text(encoding="utf-8"))

    def test_the_command_line_maps_too(self):
        source = self.source()
        self.assertEqual(self.called(source, "--map", "http://example.org/ontology=ontologies"), ["novels"])
        self.assertIn("is not URL=DIR", self.goalflow("check", source, "--map", "x", status=2).stderr)
        self.assertIn("there is no lost", self.goalflow("check", source, "--map", "x=lost", status=2).stderr)

    def test_an_import_without_a_file_is_reported_once(self):
        messages = [found["message"] for found in self.result("check", self.source())["diagnostics"]]
        self.assertEqual(messages.count(f"the import of {BOOKS} is skipped: no file stands for it"), 1)

    def test_an_ontology_is_found_beside_the_file(self):
        self.write("services/books.owl", self.ontology)
        self.assertEqual(self.called(self.source()), ["novels"])

    def test_a_prefix_can_be_renamed_or_dropped(self):
        self.write("services/books.owl", self.ontology)
        self.assertEqual(self.called(self.source(f'prefix b "{BOOKS}#"', "b:Book")), ["novels"])
        self.assertEqual(self.called(self.source(f'prefix "{BOOKS}#"', "book")), ["novels"])

    def test_two_namespaces_with_one_stem_are_kept_apart(self):
        self.write("services/other.owl", seller("other", "http://example.com/books.owl#Novel"))
        source = self.source(goal="books2:Novel")
        self.assertIn("get the prefix 'books2'", self.goalflow("check", source).stderr)
        self.assertEqual(self.called(source), ["other"])

    def test_copies_of_a_description_stay_two_services(self):
        for name in "a", "b":
            copy = seller("sell", f"{BOOKS}#{name}", "http://example.org/shop.owl")
            self.write(f"services/{name}.owl", copy)
        self.assertEqual(self.called(self.source(goal="books:a")), ["sell_a"])
        self.assertEqual(self.called(self.source(goal="books:b")), ["sell_b"])

    def test_the_public_collection_compiles_and_finds_a_subclass(self):
        if not COLLECTION.exists():
            self.skipTest(f"there is no {COLLECTION}")
        with tarfile.open(COLLECTION) as archive:
            archive.extractall(self.folder)
        source = self.write(
            "all.orch",
            """orchestration all; import "owls-tc4/services/OWLS-1.1";
            goal buy; buy => discover(?books:PrintedMaterial);""",
        )
        self.goalflow("compile", source, "-o", "all.bpel")
        self.assertEqual(len(self.called(source)), 1)
        self.assertEqual(self.called("all.bpel"), self.called(source))
