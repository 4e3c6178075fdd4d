// What transactions and undos compile to, and what is found out from that.

#include <fmt/format.h>

#include "compiler/interpreter/interpreter.hpp"
#include "compiler/repair_safety.hpp"
#include "tests/compiler/loading.hpp"
#include "tests/support/files.hpp"
#include "workflows/bpel/bpel.hpp"
#include "workflows/callable.hpp"
#include "workflows/report.hpp"
#include "workflows/text/formats.hpp"

namespace goalflow::compiler {
namespace {

using tests::compiled;
using tests::containing;
using tests::must_load;
using tests::notation_of;
using tests::through_xml;
using Verdict = services::Safety::Verdict;

std::string notation(const std::string& rules) {
  return notation_of(compiled(
      rules +
      "service a { } service b(X) { } service cab { achieves taxi(Id), g; } service ask { tells p; }"));
}

std::string callable(const std::string& declarations) {
  const services::Catalog catalog = workflows::callable_services(compiled(declarations).workflow);
  std::string names;
  for (const services::Service& service : catalog.services()) names += service.name + ' ';
  return names;
}

TEST_CASE("the undo of a call is a scope around just the call") {
  CHECK_THAT(notation("t => cab(!taxi(Id)) undo { b(Id) >> b(X) } >X> skip;"),
             containing("X := base(!taxi(Id)); if X = false then scope X := cab^p(true, !taxi(Id)) "
                        "Undo => Result := b^p(Id); Result := b^p(X) end fi"));
  CHECK_THAT(notation("t => a undo auto >> b(1) undo auto else true;"),
             containing("a^p() undo auto; Result := b^p(1) undo auto else true;"));
}

TEST_CASE("the undo of a task or a subgoal has the variables that it binds") {
  CHECK_THAT(notation("t => u(N) undo { b(N) }; u(N) => let N = 1;"),
             containing("(u(N) = Result)? Undo => Result := b^p(N) end"));
  CHECK_THAT(notation("t => !taxi(N) undo { b(N) };"),
             containing("(Result reaches !taxi(N))? Undo => Result := b^p(N) end fi"));
  CHECK_THAT(notation("t => +q undo { b(X) } >X> skip;"),
             containing("(X = true)?; scope +q Undo => Result := b^p(X) end"));
}

TEST_CASE("the undo after an else if belongs to the whole choice") {
  CHECK_THAT(notation("t => if p { a } else if q { a } undo { +r };"), containing("fi fi Undo => +r end"));
}

TEST_CASE("a rule's goal is tested after a transaction and never in an undo") {
  CHECK_THAT(notation("!g => transaction { +g >> a undo { +g >> cab(!taxi(1)) } };"),
             containing("transaction +g; scope Result := a^p() Undo => +g; Result := base(!taxi(1)); if "
                        "Result = false then "
                        "Result := cab^p(true, !taxi(1)) fi end end; if g then return base(!g) fi"));
}

TEST_CASE("a block with an undo runs to its end before the rule's goal is tested") {
  CHECK_THAT(notation("!g => { +g >> let N = 1 } undo { b(N) } >> a;"),
             containing("scope +g; N := 1 Undo => Result := b^p(N) end; if g then return base(!g) fi"));
}

TEST_CASE("in a transaction a call must reach its own goal") {
  CHECK_THAT(notation("!g => transaction { cab(!taxi(Id)) >> a };"),
             containing("cab^p(true, !taxi(Id)) or !g; (Result reaches !taxi(Id))? fi"));
}

TEST_CASE("a result that the beliefs do not show is kept until the transaction ends") {
  CHECK_THAT(notation("?p => transaction { ask(?p) };"),
             containing("scope Reached1 Reached1 := false; transaction Result := ask^p(true, ?p); "
                        "if not not (Result reaches ?p) then Reached1 := Result fi end; if Reached1 != "
                        "false then return Reached1 fi end"));
  CHECK_THAT(notation("!g => transaction { transient cab(!g) };"),
             containing("(Result reaches !g), not g then Reached1 := Result"));
  CHECK_THAT(notation("?p => transaction { ask || transaction { ask } };"),
             containing("if Reached2 != false then Reached1 := Reached2 fi; if Reached3 != false then "
                        "Reached1 := Reached3 fi"));
}

TEST_CASE("worlds add up and an import gives its undo to what alters the world") {
  const tests::TempFolder folder;
  folder.write("laws.orch", "world { inertial q; }");
  folder.write("api.json",
               R"({"openapi": "3.0.0", "servers": [{"url": "https://example.org"}], "paths": {"/x": {
    "get": {"operationId": "read"}, "post": {"operationId": "add"}, "put": {"operationId": "set"}}}})");
  const std::string text =
      notation_of(must_load(R"(orchestration t; world { inertial p; }; import "laws.orch";
    import "api.json" as api { undo auto; } service api.set { undo { api.add }; } world { api.add causes p; })",
                            folder.path()));
  CHECK_THAT(text, containing("world { inertial p; inertial q; 'api.add' causes p; } 'api.add'.Undo => auto "
                              "'api.set'.Undo => Result := 'api.add'^p() main"));
}

TEST_CASE("the services that a repair could need are callable") {
  const std::string described =
      "service reserve { achieves held; } service release { needs key; achieves ~held; }"
      "service unlock { achieves key; } service idle { achieves other; }";
  CHECK(callable("t => reserve;" + described) == "reserve ");
  CHECK(callable("t => reserve undo auto;" + described) == "reserve release unlock ");
  CHECK(callable("t => discover(!held) undo auto else other;" + described) == "reserve release unlock idle ");
  CHECK(
      callable(
          "t => dip; service dip { undo auto; } service pull { } service dry { } service sing { undo auto; }"
          "world { dip causes under; pull causes ~under; caused wet if under; dry causes ~wet; sing causes "
          "sung; }") == "dip pull dry ");
}

TEST_CASE("the direct interpreter refuses transactions and undos and worlds") {
  const auto refusal = [](const std::string& declarations) {
    const auto beyond = beyond_interpreter(*compiled("service a { }\n" + declarations).program);
    return beyond ? beyond->value : "";
  };
  CHECK(refusal("t => a;").empty());
  CHECK_THAT(refusal("t => if p { transaction { a } };"), containing("does not cover 'transaction'"));
  CHECK_THAT(refusal("t => a undo { };"), containing("does not cover 'undo'"));
  CHECK_THAT(refusal("service s { undo auto; }"), containing("does not cover 'undo'"));
  CHECK_THAT(refusal("world { inertial p; }"), containing("does not cover 'world'"));
  const Loaded loaded = compiled("t => transaction { };");
  workflows::Report report;
  CHECK_THROWS_AS(interpret(*loaded.program, report), logic::InputError);
}

/// The verdict is the same from the source and from its XML. Returns the source's warnings.
std::string judge(const std::string& declarations, Verdict expected) {
  const Loaded loaded = compiled(declarations);
  logic::Diagnostics from_xml;
  CHECK(check_repair_safety(through_xml(loaded), from_xml).value().verdict == expected);
  logic::Diagnostics diagnostics;
  CHECK(check_repair_safety(loaded, diagnostics).value().verdict == expected);
  CHECK(diagnostics.warnings() == from_xml.warnings());
  std::string found;
  for (const logic::Diagnostic& warning : diagnostics.sorted())
    found += fmt::format("{}: {}\n", warning.location.line(), warning.message);
  return found;
}

constexpr std::string_view bath = R"(
  service dip { } service pull { } service dry { }
  world { dip causes under; nonexecutable dip if under; pull causes ~under; caused wet if under; inertial under; inertial wet; })";

TEST_CASE("repair safety is judged at each step with a counterexample") {
  const std::string world(bath);
  CHECK(judge("t => dip undo auto; world { dry causes ~wet; nonexecutable dry if under; }" + world,
              Verdict::safe)
            .empty());
  const std::string unsafe =
      judge("t => dip undo auto else ~under\n>> dip undo auto;" + world, Verdict::unsafe);
  CHECK_THAT(unsafe, containing("2: dip is not repair safe: in the state "));
  CHECK_THAT(unsafe, containing("3: dip is not repair safe: in the state "));
  CHECK_THAT(unsafe, containing("~wet"));
  CHECK_THAT(judge("t => dip undo auto else ~under;" + world, Verdict::goal_only),
             containing("nothing takes it back"));
}

TEST_CASE("the inferred undo of a service is judged where no step replaces it") {
  const std::string services = "\nservice hold(R) { requires ~held(R); achieves held(R); undo auto; }";
  CHECK_THAT(judge("t => discover(!held(a));" + services, Verdict::unsafe),
             containing("2: hold(a) is not repair safe"));
  CHECK(judge("t => hold(a);" + services + "service free(R) { requires held(R); achieves ~held(R); }",
              Verdict::safe)
            .empty());
  CHECK(judge("t | room(X) => discover(!held(X)) undo auto else freed(X); service free(Y) { achieves "
              "freed(Y); }" +
                  services,
              Verdict::goal_only)
            .contains("hold("));
  logic::Diagnostics diagnostics;
  const auto written =
      check_repair_safety(compiled("t => hold(a) undo { +p } >> hold(b) undo { };" + services), diagnostics);
  CHECK(written.value().findings.empty());
  CHECK(written.value().written_undos == 1);
  CHECK_FALSE(check_repair_safety(compiled("t => skip;" + services), diagnostics));
}

TEST_CASE("a doubt about the world stands at its law") {
  logic::Diagnostics diagnostics;
  check_repair_safety(compiled("service a { } service b { }\nworld { inertial q; b causes q; a causes p; }"),
                      diagnostics);
  REQUIRE(diagnostics.warnings() == 1);
  CHECK_THAT(logic::render(diagnostics.sorted().front()), containing("t:3:33: warning: "));
}

}  // namespace
}  // namespace goalflow::compiler
