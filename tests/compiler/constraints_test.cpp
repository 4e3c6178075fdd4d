// A user's own file of constraints.

#include "compiler/constraints.hpp"

#include <fmt/core.h>

#include "compiler/orch/imports.hpp"
#include "tests/compiler/loading.hpp"
#include "tests/support/files.hpp"

namespace goalflow::compiler {
namespace {

using tests::containing;
using tests::TempFolder;

workflows::Declarations travel() {
  return tests::compiled(
             "law ~banned; service fly(From, To) { } service 'air.book'(Id) { } action pack(X) => "
             "+packed(X);")
      .workflow.declarations;
}

std::string outcome(const std::optional<UserConstraints>& user, const logic::Diagnostics& diagnostics) {
  CHECK(user.has_value() != diagnostics.has_errors());
  std::string text = user ? to_text(*user) : "";
  for (const logic::Diagnostic& diagnostic : diagnostics.sorted()) text += logic::render(diagnostic);
  return text;
}

std::string from_text(const std::string& text) {
  logic::Diagnostics diagnostics;
  const auto user =
      load_constraints(logic::Source::from_bytes("me", text), std::nullopt, travel(), diagnostics);
  return outcome(user, diagnostics);
}

std::string from_file(const std::filesystem::path& file) {
  logic::Diagnostics diagnostics;
  const auto user = load_constraints_file(file, travel(), diagnostics);
  return outcome(user, diagnostics);
}

TEST_CASE("constraints are written as text that reads back the same") {
  const std::string text = from_text(
      "never away(D), not (free(D), calm); desirable fly(To: T) only if T != \"Oslo\";\r\n"
      "believe limit(2 * 3), a or b; desirable air.book only if false; desirable pack(X) only if X in [1, "
      "2];");
  CHECK(text ==
        "believe limit(6);\nbelieve a or b;\ndesirable fly(_, T) only if T != \"Oslo\";\n"
        "desirable 'air.book' only if false;\ndesirable pack(X) only if X in [1, 2];\nnever away(D), not "
        "(free(D), calm);\n");
  CHECK(from_text(text) == text);
  CHECK(from_text("// nothing\n").empty());
}

TEST_CASE("bad constraints name their place and cause") {
  CHECK_THAT(
      from_text("\ndesirable fyl only if p;"),
      containing("me:2:11: error: no action or service fits fyl") && containing("did you mean 'fly'?"));
  CHECK_THAT(from_text("desirable fly(X) only if p;"), containing("'fly' takes 2 arguments"));
  CHECK_THAT(from_text("desirable fly(Via: X) only if p;"), containing("has no parameter 'Via'"));
  CHECK_THAT(from_text("never cost(C), C > Max;"), containing("me:1:20: error: unbound variable Max"));
  CHECK_THAT(from_text("believe at(X);"), containing("unbound variable X"));
  CHECK_THAT(from_text("believe p;\nbelieve ~p;"), containing("me:2:9: error: ~p cannot be believed"));
  CHECK_THAT(from_text("believe banned;"), containing("it contradicts the laws"));
  CHECK_THAT(from_text("service s { }"), containing("a file of constraints holds nothing else"));
  CHECK_THAT(from_text("nevr p;"), containing("did you mean 'never'?"));
  CHECK_THAT(from_text("import \"more\";"), containing("these constraints cannot import files"));
}

TEST_CASE("a file of constraints imports others once each and from its own folder") {
  const TempFolder folder;
  folder.write("firm/rules", "import \"base\"; desirable fly(To: T) only if near(T);");
  folder.write("firm/base", "\xEF\xBB\xBFnever broke;");
  const auto own = folder.write("me", R"(import "firm/rules"; import "firm/base"; believe near(rome);)");
  const std::string expected = "believe near(rome);\ndesirable fly(_, T) only if near(T);\nnever broke;\n";
  CHECK(from_file(own) == expected);
  logic::Diagnostics diagnostics;
  CHECK(from_text(flatten_constraints_file(own, diagnostics).value()) == expected);
}

TEST_CASE("a bad import of constraints names its cause") {
  const TempFolder folder;
  folder.write("b", "import \"a\";");
  CHECK_THAT(from_file(folder.write("a", "import \"b\";")),
             containing("the imports form a cycle: a imports b imports a"));
  CHECK_THAT(from_file(folder.write("rules", "")), containing("warning: the file holds no constraints"));
  CHECK_THAT(from_file(folder.write("c", "import \"rulse\";")),
             containing("c:1:8: error: cannot import") && containing("did you mean 'rules'?"));
  CHECK_THAT(from_file(folder.write("d", "import \".\";")), containing("it is not a file"));
  CHECK_THAT(from_file(folder.write("e", "import \"rules\" as x;")), containing("takes only a path"));
  CHECK_THAT(from_file(folder.path() / "none"), containing("none"));
  for (std::size_t depth = 0; depth <= max_import_depth + 1; ++depth)
    folder.write(fmt::format("n{}", depth),
                 depth <= max_import_depth ? fmt::format("import \"n{}\";", depth + 1) : "never p;");
  CHECK(from_file(folder.path() / "n1") == "never p;\n");
  CHECK_THAT(from_file(folder.path() / "n0"), containing("deeper than the limit of 32"));
}

}  // namespace
}  // namespace goalflow::compiler
