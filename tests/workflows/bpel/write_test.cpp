#include <cstdlib>

#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "tests/workflows/bpel/support.hpp"
#include "workflows/bpel/spelling.hpp"

namespace goalflow::workflows {
namespace {

using logic::Term;
using tests::bpel_source;
using tests::read_workflow;

const std::vector<std::string>& awkward_names() {
  static const std::vector<std::string> names{
      "",          "1st",    "a b",     "a.b",          "a:b",
      "-",         "_x_",    "_x0041_", "_x005F_",      "_x0000\x01",
      "größe",     "予約",   "🚗",      "\uFFFF\t\r\n", std::string("a\0b", 3),
      "<&'\">]]>", "failure"};
  return names;
}

/// Has `name` in each place that takes any text.
Workflow named(const std::string& name) {
  Workflow workflow;
  workflow.declarations.name = name;
  workflow.declarations.inputs = {name};
  workflow.declarations.beliefs = {Term::compound(name, {Term::string(name)})};
  services::Service service{.name = name};
  service.parameters = {{Term::variable("X"), name, true}};
  workflow.declarations.catalog = services::Catalog({service});
  const ActivityId raise = workflow.add({Throw{Term::compound(name)}});
  const ActivityId invoke = workflow.add({Invoke{.service = 0}});
  const Variable variable = Term::variable("_xȘ予");
  const ActivityId assign = workflow.add({Assign{variable, Term::string(name)}});
  const ActivityId choose =
      workflow.add({Choose{.options = {{.name = name, .body = assign}}, .otherwise = invoke}});
  workflow.procedures = {
      {name, {}, workflow.add({Scope{{variable}, {{Term::compound(name), raise}}, choose}})}};
  workflow.main = workflow.add({CallProcedure{}});
  return workflow;
}

/// Has the activities that the schema would not allow as they are.
Workflow hollow() {
  Workflow workflow;
  const ActivityId sequence = workflow.add({Sequence{}});
  workflow.main = workflow.add(
      {Sequence{{sequence, workflow.add({Flow{}}), workflow.add({If{}}),
                 workflow.add({If{{}, workflow.add({Exit{}})}}), workflow.add({Scope{.body = sequence}})}}});
  return workflow;
}

TEST_CASE("every construct is written as it was read") {
  for (const auto& source :
       {tests::every_construct(), tests::transaction_constructs(), tests::lookahead_constructs()})
    CHECK(write_bpel(read_workflow(source)) == source->text());
}

TEST_CASE("each attribute of a service fills its own field") {
  const Workflow workflow = read_workflow(tests::every_construct());
  const services::Service& shuttle = workflow.declarations.catalog[0];
  CHECK(logic::to_text(shuttle.precondition) == "~strike");
  CHECK(shuttle.achieves.size() == 2);
  CHECK(shuttle.timeout == std::chrono::seconds(90));
  CHECK(shuttle.breaker->pause == std::chrono::seconds(30));
  const services::Service& cab = workflow.declarations.catalog[1];
  CHECK(cab.parameters[0].name == "From");
  CHECK(cab.fields[0].place == services::Field::Place::query);
  CHECK(cab.fields[1].place == services::Field::Place::header);
  CHECK(cab.fields[2].place == services::Field::Place::cookie);
  CHECK(std::get<services::OAuth2>(cab.auth).client_secret == "${secret.CLIENT}");
  CHECK(cab.replies[1].first_status == 200);
  CHECK(cab.replies[1].last_status == 299);
  CHECK(std::get<services::Http>(cab.grounding).body->format == services::Body::Format::json);
  CHECK(std::get<services::Http>(workflow.declarations.catalog[3].grounding).body->format ==
        services::Body::Format::text);
}

TEST_CASE("any name survives the XML") {
  for (const std::string& name : awkward_names()) {
    const std::string xml = write_bpel(named(name));
    INFO(xml);
    const Workflow again = read_workflow(bpel_source(xml));
    CHECK(again.declarations.name == name);
    CHECK(again.procedures.at(0).name == name);
    CHECK(again.declarations.catalog[0].parameters[0].name == name);
    CHECK(std::get<Scope>(again.activities[again.procedures[0].body].what).handlers.at(0).pattern.text() ==
          name);
    CHECK(write_bpel(again) == xml);
  }
}

TEST_CASE("only what XML cannot hold is escaped") {
  CHECK(bpel::encode_name("größe-2_予約") == "größe-2_予約");
  CHECK(bpel::encode_name("2 cars🚗") == "_x0032__x0020_cars_x0001F697_");
  CHECK(bpel::encode_text("My_x0020_List") == "My_x0020_List");
  CHECK(bpel::decode_text("My_x0020_List_x0001_") == "My_x0020_List\x01");
}

TEST_CASE("activities with nothing in them are written as empty") {
  const std::string xml = write_bpel(hollow());
  CHECK_THAT(xml, tests::containing(
                      "<sequence>\n    <empty/>\n    <empty/>\n    <empty/>\n    <exit/>\n    <scope>"));
  CHECK(write_bpel(read_workflow(bpel_source(xml))) == xml);
}

TEST_CASE("ten thousand procedures are written and read") {
  constexpr std::uint32_t count = 10'000;
  Workflow workflow;
  for (std::uint32_t index = 0; index < count; ++index) {
    workflow.procedures.push_back(
        {fmt::format("p{}", index), {}, workflow.add({CallProcedure{(index + 1) % count}})});
  }
  const std::string xml = write_bpel(workflow);
  CHECK((write_bpel(read_workflow(bpel_source(xml))) == xml));
}

TEST_CASE("written XML is valid against the OASIS schema") {
  const auto schemas = tests::shared_path("data/bpel-schemas");
  if (!schemas) return;
  const tests::TempFolder folder;
  std::filesystem::create_directory_symlink(*schemas, folder.path() / "schemas");
  const auto is_valid = [&](const std::string& xml) {
    folder.write("test.bpel", xml);
    const std::string command = fmt::format(
        "cd '{}' && XML_CATALOG_FILES=schemas/catalog.xml xmllint --nonet --noout --schema "
        "schemas/ws-bpel_executable.xsd test.bpel",
        folder.path().string());
    return std::system(command.c_str()) == 0;
  };
  std::string everything = write_bpel(read_workflow(tests::every_construct()));
  CHECK(is_valid(everything));
  CHECK(is_valid(write_bpel(read_workflow(tests::transaction_constructs()))));
  CHECK(is_valid(write_bpel(read_workflow(tests::lookahead_constructs()))));
  CHECK(is_valid(write_bpel(hollow())));
  for (const std::string& name : awkward_names()) CHECK(is_valid(write_bpel(named(name))));

  Workflow letters = hollow();
  for (char32_t character = 0; character < 0xD800; ++character)
    logic::append_utf8(letters.declarations.name, character);
  CHECK(is_valid(write_bpel(letters)));

  // The validator does look inside procedures.
  CHECK_FALSE(is_valid(everything.replace(everything.find("faultName"), 1, "v")));
}

}  // namespace
}  // namespace goalflow::workflows
