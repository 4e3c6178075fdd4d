"""`compile --format owls`, and importing what it writes."""

import tarfile
from xml.etree import ElementTree

from servers import OPENAPI_ARCHIVE
from support import CASES, PROJECT, TestCase

OWLS = "{http://www.daml.org/services/owl-s/1.2/"

EVERYTHING = r"""orchestration everything;
service plain { achieves done; }
service 'two words' { takes a, b(X); requires c or ~d; tells e(X), ~f, g -> h; timeout 90s; cost 2.5;
  fresh 5m; }
service two_words { achieves p(X), q and r; needs n(X), X > 1; at "${BASE}/x"; retry 3; idempotent; }
service ' é <&> \n' { tells books:Novel; }
service pay(Id, Sum) {
  achieves paid(Id), item(_);
  http POST "http://localhost/pay/{Id}" json {sum: Sum, note: "a < b & \u0001 ]]>"};
  header "X-Id" "{Id}"; query "tag" ["a", "b"]; cookie "c" Sum;
  auth oauth2 "http://localhost/token" "id" "${secret.S}" "read write";
  on 2xx | $.ok = true => paid(Id), each I in $.items: item(I);
  on 409 => failure(conflict);
  on unknown => failure;
  breaker 5 for 1500ms;
}
service basic { http PUT "http://localhost/" text " x "; auth basic " user " ""; }
service bearer { http POST "http://localhost/" form {a: 1}; auth bearer "${secret.T}"; }
service keyed { http POST "http://localhost/" multipart {a: 1}; auth key cookie "k" "${secret.K}"; }
service markup { http POST "http://localhost/" xml "<a/>"; }
"""


class RoundTrip(TestCase):
    def services(self, orchestration):
        """Each service as the compiled workflow has it."""
        root = ElementTree.fromstring(self.goalflow("compile", orchestration).stdout)
        found = root.iter("{urn:goalflow:workflow:1}service")
        return [ElementTree.tostring(service, encoding="unicode").strip() for service in found]

    def check(self, orchestration):
        """Returns how many services it has."""
        self.goalflow("compile", orchestration, "--format", "owls", "-o", "exported.owl")
        again = self.write("again.orch", 'orchestration again; import "exported.owl";')
        services = self.services(orchestration)
        self.assertEqual(self.services(again), services, orchestration)
        return len(services)

    def test_every_clause(self):
        self.assertEqual(self.check(self.write("everything.orch", EVERYTHING)), 9)

    def test_the_cases_and_examples(self):
        files = [*CASES.rglob("*.orch"), *(PROJECT / "examples").rglob("*.orch")]
        self.assertGreater(sum(map(self.check, files)), 50)

    def test_openapi_documents(self):
        if not OPENAPI_ARCHIVE.exists():
            self.skipTest(f"there is no {OPENAPI_ARCHIVE}")
        with tarfile.open(OPENAPI_ARCHIVE) as archive:
            archive.extractall(self.folder)
        services = 0
        for file in sorted((self.folder / "openapi").rglob("*")):
            text = file.read_text(encoding="utf-8") if file.suffix in (".json", ".yaml", ".yml") else ""
            if "paths" in text:
                source = f'orchestration api; import "{file.relative_to(self.folder)}" at "http://localhost";'
                with self.subTest(file.name):
                    services += self.check(self.write("api.orch", source))
        self.assertGreater(services, 100)


class Document(TestCase):
    def export(self, source):
        return self.goalflow("compile", self.write("a.orch", source), "--format", "owls").stdout

    def test_each_service_has_the_four_parts_of_owls(self):
        root = ElementTree.fromstring(self.export(EVERYTHING))
        parts = ["Service.owl#}Service", "Profile.owl#}Profile", "Process.owl#}AtomicProcess",
                 "Grounding.owl#}Grounding"]
        self.assertEqual([node.tag for node in root], [OWLS + part for part in parts] * 9)

    def test_it_is_read_without_a_warning(self):
        self.write("exported.owl", self.export(EVERYTHING))
        found = self.goalflow("match", "--services", "exported.owl", "--goal", "!done")
        self.assertEqual(found.stderr, "")

    def test_a_fault_in_the_extension_is_named_with_its_line(self):
        document = self.export(EVERYTHING)
        self.write("again.orch", 'orchestration again; import "bad.owl";')
        for old, new, message in [
            ("<gf:in>header<", "<gf:in>head<", "gf:in must be header, query or cookie"),
            ("<gf:status>409<", "<gf:status>4xx<", "gf:status must be a whole number from 0 to 999"),
            ("<gf:variable>Id<", "<gf:variable>id<", "gf:variable must be a variable"),
            ('boolean">true</gf:idempotent', 'boolean">yes</gf:idempotent', "must be true or false"),
            ("<gf:cost>", "<gf:token>t</gf:token><gf:cost>", "gf:token belongs in a gf:BearerAuth"),
            ("<gf:retry>", "<gf:auth>basic</gf:auth><gf:retry>", "gf:auth must hold a gf:BasicAuth"),
            ("<gf:form>", "<gf:json>1</gf:json><gf:form>", "a request has only one body"),
        ]:
            with self.subTest(message):
                self.write("bad.owl", document.replace(old, new, 1))
                line = document.count("\n", 0, document.index(old)) + 1
                self.assertRegex(self.goalflow("check", "again.orch", status=2).stderr,
                                 rf"bad.owl:{line}:\d+: error: .*{message}")
