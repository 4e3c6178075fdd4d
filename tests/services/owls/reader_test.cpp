#include "services/owls/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "services/owls/library.hpp"
#include "services/owls/ontology.hpp"
#include "services/validate.hpp"
#include "tests/services/xml/example.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/files.hpp"

namespace goalflow::services {
namespace {

namespace fs = std::filesystem;
using logic::to_text;
using tests::containing;

struct Imported {
  std::vector<Service> services;
  /// One line for each: `line: severity: message (hint)`.
  std::string findings;
};

Imported import_source(const std::shared_ptr<const logic::Source>& source) {
  logic::Diagnostics diagnostics;
  Imported imported{read_owls(source, diagnostics)};
  for (const auto& [severity, location, message, hint] : diagnostics.sorted()) {
    imported.findings += fmt::format("{}: {}: {}{}\n", location.line(),
                                     severity == logic::Severity::error ? "error" : "warning", message,
                                     hint.empty() ? "" : " (" + hint + ")");
  }
  return imported;
}

/// `body` starts on line 1.
std::shared_ptr<const logic::Source> document(const std::string& body) {
  return std::make_shared<logic::Source>(
      "test.owl",
      "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xml:base='http://x/a/s.owl' "
      "xmlns:process='http://www.daml.org/services/owl-s/1.1/Process.owl#' "
      "xmlns:grounding='http://www.daml.org/services/owl-s/1.1/Grounding.owl#' "
      "xmlns:expr='http://www.daml.org/services/owl-s/1.1/generic/Expression.owl#' "
      "xmlns:owl='http://www.w3.org/2002/07/owl#' xmlns:rdfs='http://www.w3.org/2000/01/rdf-schema#' "
      "xmlns:swrl='http://www.w3.org/2003/11/swrl#' xmlns:gf='urn:goalflow:owls:1#' xmlns:x='urn:x#'>" +
          body + "</rdf:RDF>");
}

Imported import_process(const std::string& properties, const std::string& others = {}) {
  return import_source(
      document("<process:AtomicProcess rdf:ID='p'>" + properties + "</process:AtomicProcess>" + others));
}

std::string parameter(std::string_view sort, std::string_view id, std::string_view type) {
  return fmt::format(
      "<process:has{0}><process:{0} rdf:ID='{1}'><process:parameterType>{2}</process:parameterType>"
      "</process:{0}></process:has{0}>",
      sort, id, type);
}

std::string formula(std::string_view property, std::string_view text,
                    std::string_view language = "urn:goalflow:expression:1") {
  return fmt::format(
      "<process:{0}><expr:Expression><expr:expressionLanguage rdf:resource='{2}'/>"
      "<expr:expressionBody>{1}</expr:expressionBody></expr:Expression></process:{0}>",
      property, text, language);
}

std::string result(const std::string& inside) {
  return "<process:hasResult rdf:parseType='Resource'>" + inside + "</process:hasResult>";
}

std::string grounding(std::string_view type, std::string_view inside) {
  return fmt::format("<gf:{0}><grounding:owlsProcess rdf:resource='#p'/>{1}</gf:{0}>", type, inside);
}

std::string summary(const Service& service) {
  return fmt::format("{} takes {} requires {} achieves {} tells {}", service.name, to_text(service.takes),
                     to_text(service.precondition), to_text(service.achieves), to_text(service.tells));
}

TEST_CASE("RDF/XML forms give their statements") {
  const xml::Element root = xml::read_document(document(R"(
    <x:T rdf:ID="1st" x:label="one">
      <x:up rdf:resource="../o.owl#B"/>
      <x:list rdf:parseType="Collection"><rdf:Description rdf:about="é"/></x:list>
      <x:blank rdf:nodeID="n"/>
    </x:T>
    <rdf:Description rdf:about="" xml:base="t.owl"><x:inner x:label="two"/></rdf:Description>)"));
  const rdf::Graph graph(root);
  std::string lines;
  for (const rdf::Statement& statement : graph.statements()) {
    lines +=
        fmt::format("{} {} {}\n", statement.subject, rdf::local_name(statement.predicate), statement.object);
  }
  CHECK(lines == R"(http://x/a/s.owl#1st type urn:x#T
http://x/a/s.owl#1st label one
http://x/a/s.owl#1st up http://x/o.owl#B
http://x/a/s.owl#1st list _:1
_:1 first http://x/a/é
_:1 rest http://www.w3.org/1999/02/22-rdf-syntax-ns#nil
http://x/a/s.owl#1st blank _:id-n
http://x/a/t.owl inner _:2
_:2 label two
)");
}

TEST_CASE("RDF IRIs are bounded") {
  const std::size_t size = std::size_t{1024} * 1024;
  std::string body = "<x:T xml:base='urn:" + std::string(size, 'b') + "'>";
  for (std::size_t count = 0; count < rdf::max_iri_bytes / size; ++count) body += "<x:p rdf:resource='#a'/>";
  CHECK_THAT(import_source(document(body + "</x:T>")).findings,
             containing("error: the IRIs add up to more than"));
}

TEST_CASE("OWL-S parameters become atoms and a process without effects tells") {
  const Imported imported = import_process(
      parameter("Input", "a", "urn:o#ZipCode") + parameter("Input", "b", "http://o/ISBN") +
          parameter("Input", "c", "urn:o#ISBN") +
          parameter("Input", "City", "http://www.w3.org/2001/XMLSchema#string") +
          parameter("Output", "d", "urn:o#XMLFile") + "<process:hasOutput rdf:resource='#e'/>",
      "<process:Output rdf:about='http://x/a/s.owl#e'><gf:atom>price(P)</gf:atom></process:Output>");
  CHECK_THAT(imported.findings,
             containing("the names in http://o get the prefix 'o2', since 'o' stands for urn:o"));
  CHECK(summary(imported.services.at(0)) ==
        "p takes o:ZipCode, o2:ISBN, o:ISBN, city, o:ZipCode(A), o2:ISBN(B), o:ISBN(C), city(City) requires "
        "true achieves  tells o:XMLFile, price(P), o:XMLFile(D)");
}

TEST_CASE("OWL-S effects and outputs are achieved") {
  const Imported imported =
      import_process("<gf:name>pay</gf:name>" + parameter("Output", "r", "urn:o#Receipt") +
                     formula("hasPrecondition", "a or b") + formula("hasPrecondition", "~c") +
                     result(formula("hasEffect", "paid, closed")));
  CHECK(imported.findings.empty());
  CHECK(summary(imported.services.at(0)) ==
        "pay takes  requires (a or b) and ~c achieves paid, closed, o:Receipt, o:Receipt(R) tells ");
}

TEST_CASE("SWRL atom lists are read as objects and as XML literals") {
  const std::string atoms = R"(<swrl:AtomList>
    <rdf:first><swrl:ClassAtom><swrl:classPredicate rdf:resource="#InStock"/>
      <swrl:argument1 rdf:resource="#the-item"/></swrl:ClassAtom></rdf:first>
    <rdf:rest rdf:parseType="Collection"><swrl:DatavaluedPropertyAtom><swrl:propertyPredicate rdf:resource="#count"/>
      <swrl:argument1 rdf:resource="#Shop"/>
      <swrl:argument2 rdf:datatype="http://www.w3.org/2001/XMLSchema#int">3</swrl:argument2>
    </swrl:DatavaluedPropertyAtom></rdf:rest></swrl:AtomList>)";
  for (const std::string& body :
       {"<expr:expressionObject>" + atoms + "</expr:expressionObject>",
        "<expr:expressionBody rdf:parseType='Literal'>" + atoms + "</expr:expressionBody>"}) {
    const Imported imported = import_process(parameter("Input", "the-item", "urn:o#Item") +
                                             "<process:hasPrecondition><expr:SWRL-Condition>" + body +
                                             "</expr:SWRL-Condition></process:hasPrecondition>");
    CHECK(imported.findings.empty());
    CHECK(to_text(imported.services.at(0).precondition) == "s:InStock(The_item) and s:count(s:Shop, 3)");
  }
}

TEST_CASE("PDDL is read as a formula or skipped with the reason") {
  const auto read = [](const std::string& text) {
    const Imported imported = import_process(formula("hasPrecondition", text, "urn:o#PDDL"));
    return imported.findings + to_text(imported.services.at(0).precondition);
  };
  CHECK(read("(AND (urn:o#In ?urn:s#_CITY paris) ; where\n (not (or (a) (b 2))))") ==
        "o:In(City, paris) and ~(a or b(2))");
  CHECK(read("(when (a) (= ?x ?y))") == "a -> owl:sameAs(X, Y)");
  CHECK_THAT(read("(and (a)"), containing("its PDDL lacks a ')'"));
  CHECK_THAT(read("(a))"), containing("its PDDL has a stray ')'"));
  CHECK_THAT(read("(not (a) (b))"), containing("wrong number of operands"));
  CHECK_THAT(read("(forall (?x) (a ?x))"), containing("quantifiers and functions are not read"));
  std::string deep;
  for (std::size_t depth = 0; depth <= logic::max_nesting; ++depth) deep += "(not ";
  CHECK_THAT(read(deep), containing("nests more than"));
}

TEST_CASE("class axioms give the laws that bear on the named atoms") {
  const auto named = [](std::string_view name) { return fmt::format("<owl:Class rdf:about='#{}'/>", name); };
  const auto of = [](std::string_view operation, const std::string& members) {
    return fmt::format("<owl:{0} rdf:parseType='Collection'>{1}</owl:{0}>", operation, members);
  };
  const auto define = [](std::string_view name, const std::string& axiom) {
    return fmt::format("<owl:Class rdf:ID='{}'>{}</owl:Class>", name, axiom);
  };
  std::string deep = named("Far");
  for (std::size_t depth = 0; depth <= owls::max_class_depth; ++depth)
    deep = "<owl:Class>" + of("unionOf", deep) + "</owl:Class>";
  logic::Diagnostics diagnostics;
  owls::Library library({.prefixes = {{"", "http://x/a/s.owl#"}}, .reads_files = false}, diagnostics);
  library.load(document(define("Novel", "<rdfs:subClassOf rdf:resource='#Book'/>") +
                        define("Book", "<owl:equivalentClass rdf:resource='#Volume'/>") +
                        define("Print", of("unionOf", named("Volume") + named("Paper"))) +
                        define("Bargain", of("intersectionOf", named("Novel") + named("Cheap"))) +
                        define("Thick", of("intersectionOf", named("Book") + "<owl:Restriction/>")) +
                        define("Deep", "<rdfs:subClassOf>" + deep + "</rdfs:subClassOf>")));
  CHECK(library.describe().empty());
  CHECK(to_text(library.laws()) ==
        "novel -> book, book -> volume, volume -> book, print -> volume or paper, volume -> print, "
        "paper -> print, bargain -> novel, bargain -> cheap, novel and cheap -> bargain, thick -> book");
  CHECK(to_text(library.laws(std::vector<std::string>{"novel", "print"})) ==
        "novel -> book, book -> volume, volume -> book, print -> volume or paper, volume -> print, "
        "paper -> print");
  CHECK(library.subclasses("http://x/a/s.owl#Novel").front() == "http://x/a/s.owl#Bargain");
  CHECK(diagnostics.sorted().at(0).message ==
        "this axiom of 'Thick' is skipped, wholly or in part, like 1 more in the ontologies");
}

TEST_CASE("a DAML-S process is a class whose parts are properties") {
  const auto part = [](std::string_view name, std::string_view sort, std::string_view type) {
    return fmt::format(
        "<rdf:Property rdf:ID='{}'><rdfs:domain rdf:resource='#Buy'/><rdfs:range rdf:resource='#{}'/>"
        "<rdfs:subPropertyOf rdf:resource='http://www.daml.org/services/daml-s/0.9/Process.daml#{}'/>"
        "</rdf:Property>",
        name, type, sort);
  };
  const Imported imported = import_source(document(
      "<owl:Class rdf:ID='Buy'><rdfs:subClassOf "
      "rdf:resource='http://www.daml.org/services/daml-s/0.9/Process.daml#AtomicProcess'/></owl:Class>" +
      part("from", "input", "Place") + part("to", "input", "Place") +
      part("known", "precondition", "Member") + part("done", "effect", "Bought")));
  CHECK(imported.findings.empty());
  CHECK(summary(imported.services.at(0)) ==
        "Buy takes s:Place, from(From), to(To) requires s:Member achieves s:Bought tells ");
}

TEST_CASE("OWL-S groundings give an address") {
  const Service goal =
      import_process(
          "", grounding("GoalProtocolGrounding",
                        "<gf:url> ${B}/p </gf:url><gf:timeout>PT5S</gf:timeout><gf:retry>3</gf:retry>"))
          .services.at(0);
  CHECK(std::get<GoalProtocol>(goal.grounding).url == "${B}/p");
  CHECK(goal.timeout == std::chrono::seconds(5));
  CHECK(goal.retries == 3);
  const Service plain =
      import_process(
          "", grounding("HttpGrounding",
                        "<gf:method>PUT</gf:method><gf:url>${B}/q</gf:url><gf:timeout>2m</gf:timeout>"))
          .services.at(0);
  CHECK(std::get<Http>(plain.grounding).method == "PUT");
  CHECK(std::get<Http>(plain.grounding).url == "${B}/q");
  CHECK(plain.timeout == std::chrono::minutes(2));
}

TEST_CASE("mistakes in the OWL-S extension are errors") {
  const std::string url = "<gf:url>u</gf:url>";
  const std::vector<std::pair<std::string, std::string>> cases{
      {grounding("GoalProtocolGrounding", url + "<gf:timout>5s</gf:timout>"),
       "unknown property 'gf:timout' (did you mean 'gf:timeout'?)"},
      {grounding("HTTPGrounding", ""), "unknown class 'gf:HTTPGrounding' (did you mean 'gf:HttpGrounding'?)"},
      {grounding("HttpGrounding", url), "a gf:HttpGrounding needs a gf:method"},
      {grounding("GoalProtocolGrounding", url + url), "gf:url is given more than once"},
      {grounding("GoalProtocolGrounding", "<gf:url rdf:resource='u'/>"), "gf:url must hold text"},
      {grounding("GoalProtocolGrounding", url + "<gf:method>GET</gf:method>"),
       "gf:method belongs in a gf:HttpGrounding"},
      {grounding("GoalProtocolGrounding", url + "<gf:retry>-1</gf:retry>"),
       "gf:retry must be a whole number from 0 to 1000"},
      {grounding("GoalProtocolGrounding", url) + grounding("GoalProtocolGrounding", url),
       "'p' has a grounding already"},
      {"<gf:GoalProtocolGrounding gf:url='u'/>", "a grounding needs one grounding:owlsProcess"},
      {"<gf:GoalProtocolGrounding gf:url='u'><grounding:owlsProcess "
       "rdf:resource='p'/></gf:GoalProtocolGrounding>",
       "'http://x/a/p' is no atomic process (write rdf:resource=\"#p\")"},
  };
  for (const auto& [others, message] : cases)
    CHECK(import_process("", "\n" + others).findings == "2: error: " + message + "\n");
  CHECK_THAT(import_process("\n" + formula("hasPrecondition", "a and")).findings, containing("2: error: "));
  CHECK_THAT(import_source(std::make_shared<logic::Source>("x", "<html/>")).findings,
             containing("1: error: expected <rdf:RDF>, found <html>"));
}

TEST_CASE("what is skipped of OWL-S gets a warning") {
  const Imported imported = import_process(
      parameter("Output", "r", "urn:o#Receipt") + "\n" + result(formula("hasEffect", "(paid)", "urn:o#KIF")) +
          "\n<process:hasInput rdf:resource='#lost'/>\n<process:hasPrecondtion rdf:resource='#c'/>\n" +
          result(formula("inCondition", "rich")) + "\n<process:hasPrecondition rdf:resource='#loop'/>",
      "\n<process:CompositeProcess rdf:ID='whole'/>"
      "<expr:SWRL-Condition rdf:ID='loop'><expr:expressionObject><swrl:AtomList rdf:ID='list'>"
      "<rdf:first rdf:parseType='Resource'><swrl:classPredicate rdf:resource='#A'/><swrl:argument1 "
      "rdf:resource='#r'/></rdf:first>"
      "<rdf:rest rdf:resource='#list'/></swrl:AtomList></expr:expressionObject></expr:SWRL-Condition>");
  CHECK(summary(imported.services.at(0)) == "p takes  requires true achieves o:Receipt, o:Receipt(R) tells ");
  CHECK(imported.findings == R"(2: warning: this effect is skipped: its language, 'KIF', is not supported
3: warning: the parameter 'lost' is skipped: no file names a process:parameterType for it
4: warning: process:hasPrecondtion is skipped: it is not supported here (did you mean 'process:hasPrecondition'?)
5: warning: the condition of this result is skipped, so its effects count as possible answers
6: warning: this precondition is skipped: its list of atoms is malformed
7: warning: 'whole' is skipped: it is no atomic process
)");
}

TEST_CASE("the example in the OWL-S manual means what it says") {
  const Imported imported = import_source(tests::xml_example("docs/owls.md"));
  CHECK(imported.findings.empty());
  const Service& towing = imported.services.at(0);
  CHECK(summary(towing) ==
        "towing takes cars:AppGarage, cars:AppGarage(Destination) requires true achieves appTowTruck tells ");
  CHECK(std::get<GoalProtocol>(towing.grounding).url == "${BASE}/towing");
  CHECK(towing.timeout == std::chrono::seconds(5));
}

TEST_CASE("the OWL-S services of the car-breakdown example") {
  std::string lines;
  logic::Diagnostics diagnostics;
  owls::Library library({.prefixes = {{"", "http://example.org/car-breakdown#"}}}, diagnostics);
  library.load(tests::project_path("examples/car-breakdown/services"));
  for (const owls::DescribedService& described : library.describe()) {
    const Service& service = described.service;
    CHECK(std::get<GoalProtocol>(service.grounding).url == "${BASE}/" + service.name);
    lines += summary(service) + ";\n";
  }
  CHECK(diagnostics.sorted().empty());
  CHECK(lines == R"(cityCab takes  requires true achieves taxi tells ;
airportCab takes  requires true achieves taxi tells ;
techSupport takes symp, symp(Symp) requires memberTS achieves appTA tells ;
notify takes appTA, appTA(AppTA) requires true achieves notified tells ;
roadHelp takes locationCar, locationCar(LocationCar) requires true achieves roadSideAss tells ;
garage takes  requires true achieves appGarage tells ;
towing takes appGarage, appGarage(AppGarage) requires true achieves appTowTruck tells ;
monitor takes  requires true achieves atWork, carRepaired tells ;
)");
}

TEST_CASE("public OWL-S descriptions import as valid services") {
  const auto examples = tests::shared_path("data/owls-examples.tar.gz");
  const auto collection = tests::shared_path("data/owls-tc4.tar.gz");
  if (!examples || !collection) return;
  const tests::TempFolder folder;
  folder.unpack(*examples);
  folder.unpack(*collection);

  struct Expected {
    std::string_view path;
    std::size_t files;
    std::string_view errors;
  };
  for (const auto& [path, count, errors] : std::to_array<Expected>({
           {"owls-tc4/services/OWLS-1.1", 1083, ""},
           {"owls-tc4/services/OWLS-1.0", 555, ""},
           {"owls-tc4/ontology", 0, ""},
           {"owls-examples", 34, "BookNonMedicalTransport.owl:148: '&' starts no reference"},
       })) {
    INFO(path);
    logic::Diagnostics diagnostics;
    owls::Library library({}, diagnostics);
    library.load(folder.path() / path);
    std::set<std::string> files;
    std::set<std::string> names;
    for (const owls::DescribedService& described : library.describe()) {
      files.insert(described.source->name());
      names.insert(described.service.name);
      validate(described.service, diagnostics);
    }
    CHECK(files.size() == count);
    CHECK(names.size() == library.services().size());
    std::string found;
    for (const auto& [severity, location, message, hint] : diagnostics.sorted()) {
      if (severity != logic::Severity::error) continue;
      found += fmt::format("{}:{}: {}", fs::path(location.source->name()).filename().string(),
                           location.line(), message);
    }
    CHECK(found == errors);
  }

  logic::Diagnostics diagnostics;
  owls::Library library({}, diagnostics);
  const auto first_of = [&](std::string_view file) {
    library.load(folder.path() / file);
    const auto described = library.describe();
    REQUIRE_FALSE(described.empty());
    return described.front();
  };
  const auto book = first_of("owls-tc4/services/OWLS-1.1/book_price_service.owls");
  CHECK(summary(book.service) ==
        "BOOK_PRICE_PROCESS takes books:Book, books:Book(Book) requires true achieves  tells concept:Price, "
        "concept:Price(Price)");
  // The request has the same IRIs as the service.
  const auto request = first_of("owls-tc4/queries/OWLS-1.1/book_price_service.owls");
  CHECK(request.service.name == "BOOK_PRICE_PROCESS_book_price_service");
  CHECK(request.source != book.source);
  CHECK(request.service.tells == book.service.tells);
  CHECK(first_of("owls-tc4/services/OWLS-1.0/book_price_service.owls").profile_name == "BookPriceService");
  CHECK(to_text(first_of("owls-examples/owl-s/1.2/BabelFishTranslator.owl").service.precondition) ==
        "babelFishTranslator:canBeTranslatedTo(InputLanguage, OutputLanguage)");
  const auto bravo = first_of("owls-examples/owl-s/1.2/BravoAirService.owl");
  CHECK(bravo.kind == owls::DescribedService::Kind::composite);
  CHECK(bravo.profile_name == "BravoAir_ReservationAgent");
  const auto congo = first_of("owls-examples/daml-s-0.7/CongoProfile.daml");
  CHECK(to_text(congo.service.precondition) == "congoProcess:AcctExists and congoProcess:CreditExists");
  CHECK(congo.service.achieves == library.services().back().service.achieves);
}

}  // namespace
}  // namespace goalflow::services
