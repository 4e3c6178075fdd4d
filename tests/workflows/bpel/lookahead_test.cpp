// The activities of lookahead in XML and in pictures.

#include "tests/workflows/bpel/support.hpp"
#include "workflows/text/picture.hpp"

namespace goalflow::workflows {
namespace {

using tests::containing;

std::string extension(const std::string& name, const std::string& attributes, const std::string& body = "") {
  return fmt::format("<extensionActivity><gf:{0} {1}>{2}</gf:{0}></extensionActivity>", name, attributes,
                     body);
}

std::string errors(const std::string& body) { return tests::bpel_errors(tests::process_of(body)); }

TEST_CASE("a preparation stands in a lookahead and around one step") {
  const std::string prepare = extension("prepare", "", extension("check", "condition='p'"));
  const auto looking = [](const std::string& body) { return extension("lookahead", "", body); };
  CHECK(errors(looking("<flow><empty/>" + prepare + "</flow>")).empty());
  const std::string outside = "<gf:prepare> can stand only inside a <gf:lookahead>";
  CHECK_THAT(errors(prepare), containing(outside));
  CHECK_THAT(errors("<sequence>" + looking("<empty/>") + prepare + "</sequence>"), containing(outside));
  CHECK_THAT(
      errors(looking("<scope><compensationHandler>" + prepare + "</compensationHandler><empty/></scope>")),
      containing(outside));
  CHECK(errors(looking(extension("prepare", "", "<empty/>"))) ==
        "1: <gf:prepare> holds one <gf:invoke>, <gf:do> or <gf:check>\n");
}

TEST_CASE("a lookahead offers a limited number of plans") {
  CHECK(errors(extension("lookahead", "approve='100'", "<empty/>")).empty());
  CHECK(errors(extension("lookahead", "approve='101'", "<empty/>")) ==
        "1: 'approve' can offer at most 100 plans\n");
  CHECK_FALSE(errors(extension("lookahead", "approve='yes'", "<empty/>")).empty());
}

TEST_CASE("a constraint in XML that fits nothing gets a warning") {
  const auto warnings = [](const std::string& call) {
    logic::Diagnostics diagnostics;
    read_bpel(tests::process_of("<gf:desirable call='" + call +
                                "' condition='p'/><gf:action head='pack(X)'/>"
                                "<gf:service name='fly'><gf:parameter variable='To'/></gf:service><empty/>"),
              diagnostics);
    CHECK_FALSE(diagnostics.has_errors());
    return diagnostics.warnings();
  };
  for (const char* call : {"fly", "fly(rome)", "pack", "pack(_)"}) CHECK(warnings(call) == 0);
  for (const char* call : {"fyl", "fly(A, B)", "pack(A, B)"}) CHECK(warnings(call) == 1);
}

TEST_CASE("a picture has a block for each activity of lookahead") {
  std::string blocks;
  for (const Picture::Node& node : picture_of(tests::read_workflow(tests::lookahead_constructs())).nodes) {
    if (node.kind != Picture::Node::Kind::block) continue;
    for (const std::string& line : node.lines) blocks += line + "; ";
  }
  CHECK(blocks == "achieve away; unless needed; lookahead approve; repeat; prepare; ");
}

}  // namespace
}  // namespace goalflow::workflows
