// The shortest preparation of a step: by example, on the machine, and against a breadth-first search.

#include "workflows/search/prepare.hpp"

#include <fmt/format.h>

#include <deque>
#include <unordered_set>

#include "compiler/load.hpp"
#include "logic/formula.hpp"
#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "services/matching.hpp"
#include "tests/compiler/trial.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/property.hpp"
#include "workflows/search/prepare_limits.hpp"
#include "workflows/search/prepare_steps.hpp"

namespace goalflow::tests {
namespace {

using logic::Term;
using namespace workflows;

std::string program(const std::string& step, const std::string& declarations) {
  return "goal main; main => prepare " + step + ";\n" + declarations;
}

Workflow compiled(const std::string& text) {
  logic::Diagnostics diagnostics;
  auto loaded = compiler::load(logic::Source::from_bytes("t.orch", "orchestration t;" + text), std::nullopt,
                               diagnostics);
  std::string report;
  for (const logic::Diagnostic& diagnostic : diagnostics.sorted()) report += logic::render(diagnostic);
  INFO(report);
  REQUIRE(loaded);
  return std::move(loaded->workflow);
}

/// The problem of `prepare step` at the start of a program.
struct Bench {
  Bench(const std::string& step, const std::string& declarations)
      : workflow(compiled(program(step, declarations))), beliefs(workflow.declarations.theory) {
    for (const logic::Formula& belief : workflow.declarations.beliefs) beliefs.revise(belief);
  }

  PrepareProblem problem() {
    const auto prepare = std::ranges::find_if(workflow.activities, [](const Activity& activity) {
      return std::holds_alternative<Prepare>(activity.what);
    });
    const Activity& step = workflow.activities[std::get<Prepare>(prepare->what).body];
    return {workflow, constraints, beliefs, {}, step, variables, excluded, answers, find_registered, spend};
  }

  /// The operations, or `none: ` and the reason.
  std::string solve() {
    const auto way = shortest_preparation(problem());
    if (!way) return "none: " + way.error();
    std::string text;
    for (const Operation& operation : *way)
      text += (text.empty() ? "" : ", ") + logic::to_text(operation.subject);
    return text;
  }

  Workflow workflow;
  logic::Beliefs beliefs;
  Constraints constraints;
  logic::Bindings variables;
  std::vector<Term> excluded;
  std::vector<Learned> answers;
  FindRegistered find_registered;
  std::size_t work = 0;
  std::function<void(std::size_t)> spend = [this](std::size_t /*bytes*/) {
    if (++work > 200'000) throw std::runtime_error("the search is too wide");
  };
};

std::string way(const std::string& step, const std::string& declarations) {
  return Bench(step, declarations).solve();
}

/// `text` for each number from 1 to `count`, which stands for {0}, and the one before it for {1}.
std::string repeated(const std::string& text, std::size_t count) {
  std::string all;
  for (std::size_t i = 1; i <= count; ++i) all += fmt::format(fmt::runtime(text), i, i - 1);
  return all;
}

TEST_CASE("prepare finds the shortest way and of those the first in declared order") {
  const std::string ways = R"(service slow { needs a; achieves b and c; } service sa { achieves a; }
      service sc { achieves c; } service sb { achieves b; })";
  CHECK(way("check b", ways) == "sb");
  CHECK(way("check b, c", ways) == "sa, slow");
  CHECK(way("check c, a", ways) == "sa, slow");
  CHECK(way("check b", ways + "action ab => +b;") == "ab");
  CHECK(way("check b", ways + "believe b;").empty());
}

TEST_CASE("prepare heeds requires only when it is believed false and needs always") {
  const std::string car = "service rent { requires ~over; achieves car; } service pay { achieves ~over; }";
  CHECK(way("rent", car).empty());
  CHECK(way("rent", car + "believe over;") == "pay");
  CHECK(way("discover(!car)", car + "believe over;") == "pay");
  CHECK(way("rent(!car)", car + "believe over; action drop => -over;") == "drop");
  CHECK(way("ship", "service ship { needs paid; achieves sent; } service pay { achieves paid; }") == "pay");
}

TEST_CASE("prepare takes arguments from wanted literals and guards and facts") {
  const std::string pay = "service pay(B) { achieves paid(B); }";
  CHECK(way("check paid(7)", pay) == "pay(7)");
  CHECK(way("check bill(B), B > 1, paid(B)", pay + "believe bill(1), bill(2);") == "pay(2)");
  CHECK(way("check bill(B), paid(B * 2)", pay + "believe bill(4);") == "pay(8)");
  CHECK(way("check B in [5, 6], paid(B)", pay) == "pay(5)");
  CHECK(way("check bill(B), paid(B)", pay + "action issue | paid(_) => +bill(3);") == "pay(3), issue");
  CHECK(way("check x(1), y(2)", "action both(X, Y) => +x(X), +y(Y);") == "both(1, 2)");
  CHECK(way("check at(3)", "believe at(0); action step(N) | at(N - 1) => +at(N);") ==
        "step(1), step(2), step(3)");
  CHECK(way("check taxi", "service cab(P) { takes place(P); achieves taxi; } action go => +place(home);") ==
        "go, cab(home)");
  CHECK(way("check at(c)", R"(believe at(a), road(a, b), road(b, c), road(a, d);
      action go(X, Y) | at(X), road(X, Y) => -at(X), +at(Y);)") == "go(a, b), go(b, c)");
  CHECK_THAT(way("check paid(_)", pay), containing("none: "));
}

TEST_CASE("prepare reasons through laws and derivations and denials and unique") {
  const std::string ab = "service sa { achieves a; } service sb { achieves b; }";
  CHECK(way("check c", ab + "law a and b -> c;") == "sa, sb");
  CHECK(way("check c", ab + "law a -> c or d; law b -> ~d;") == "sa, sb");
  CHECK(way("check c", ab + "believe b -> c;") == "sb");
  CHECK(way("check not c", ab + "believe c; law b -> ~c;") == "sb");
  CHECK(way("check c", ab + "c :- b, not d; believe d; action undo1 | a => -d;") == "sa, undo1, sb");
  CHECK(way("check not dirty(_)", "believe dirty(1), dirty(2); action wash(X) => -dirty(X);") ==
        "wash(1), wash(2)");
  CHECK(way("check not mode(on)", "unique mode(_); believe mode(on); action stop1 => +mode(off);") ==
        "stop1");
  CHECK(way("check got(2)",
            "believe item(1), item(2); action take | item(X) => +got(X);"
            "action lose(X) => -item(X);") == "lose(1), take");
}

TEST_CASE("prepare follows the laws of the world") {
  CHECK(way("dry", R"(believe inWater; service pullOut { } service dry { }
      world { pullOut causes ~inWater; nonexecutable dry if inWater; inertial inWater; })") == "pullOut");
  CHECK(way("check lit(2)", R"(believe ~on(2), ~lit(2), lamp(2); service press(X) { }
      world { press(X) causes on(X); caused lit(X) if on(X) for lamp(X); inertial on(X); inertial lit(X); })") ==
        "press(2)");
}

TEST_CASE("prepare keeps to the constraints and works to meet them") {
  const std::string ab = "service sa { achieves a; } service sb { achieves b; } action clear => -c;";
  CHECK(way("sa", ab + "desirable sa only if b;") == "sb");
  CHECK(way("check a", ab + "desirable sa only if b;") == "sb, sa");
  CHECK(way("check a", ab + "believe c; never a, c;") == "clear, sa");
  CHECK(way("check a, b", ab + "never a, not b;") == "sb, sa");
  Bench own("check a", ab);
  own.constraints.never.push_back(Term::compound("a"));
  CHECK(own.solve() ==
        "none: a does not hold, and no preparation changes that (sa: it would break 'never a')");
}

TEST_CASE("prepare leaves out what has failed and uses what is known") {
  Bench bench("check a",
              "service ask { tells a; } service other { needs b; achieves a; } service sb { tells b; }");
  CHECK(bench.solve() == "ask");
  Learned& answer = bench.answers.emplace_back();
  answer.question.call.label = Term::compound("ask");
  answer.value = logic::parse_ground_formula("~a");
  CHECK(bench.solve() == "sb, other");
  answer.value = Term::compound("a");
  CHECK(bench.solve() == "ask");
  answer.is_believed = true;
  CHECK(bench.solve() == "sb, other");
  bench.excluded.push_back(Term::compound("other"));
  CHECK_THAT(bench.solve(), containing("none: "));
}

TEST_CASE("prepare composes the services of a registry") {
  const Workflow others = compiled(R"(goal main; main => skip; service pay(C) { achieves ~over(C); }
      service quote { tells price; } service buy { needs price; requires ~over(1); achieves book; })");
  const services::Catalog& registry = others.declarations.catalog;
  Bench bench("check book", "believe over(1);");
  bench.find_registered = [&](const services::Call& call) {
    std::vector<std::shared_ptr<const Registered>> found;
    for (const auto index : registry.candidates(logic::atom_of(*call.goal), bench.beliefs.theory())) {
      if (services::match_description(registry[index], bench.beliefs.theory(), call.input, *call.goal))
        found.push_back(Registered::of(registry[index]));
    }
    return found;
  };
  CHECK(bench.solve() == "pay(1), quote, buy");
}

TEST_CASE("prepare says what nothing can establish") {
  CHECK(way("ship",
            "service ship { needs paid; achieves sent; } service pay { needs card(_); achieves paid; }") ==
        "none: ship: it needs paid, which does not hold, and nothing can establish card(_)");
  CHECK(way("check a, b", "action x => +a, -b; action y => +b, -a;") ==
        "none: a, b does not hold, and no preparation changes that");
}

TEST_CASE("a preparation has a limit of length") {
  const std::string counter = "believe n(0); unique n(_); action inc | n(N) => +n(N + 1);";
  Bench longest(fmt::format("check n({})", max_preparation_length), counter);
  CHECK(shortest_preparation(longest.problem()).value().size() == max_preparation_length);
  CHECK_THAT(way(fmt::format("check n({})", max_preparation_length + 1), counter),
             containing("within the limit of 100 steps"));
}

TEST_CASE("reasoning back from a step ends where the wanted literals do not") {
  CHECK_THAT(way("check p(0)", "action down(X) | p(f(X, X)) => +p(X);"), containing("nothing can establish"));
  CHECK_THAT(way("check p(0)", "action down(X) | p(X + 1) => +p(X);"), containing("nothing can establish"));
  CHECK_THAT(way("check p(1)", "action down(X) | p(2 * X), p(2 * X + 1) => +p(X);"),
             containing("nothing can establish"));
}

TEST_CASE("independent prerequisites and irrelevant services cost little") {
  const std::string parts = repeated("service s{0} {{ achieves p{0}; }}", 25);
  const std::string all = repeated("p{0}, ", 25);
  const auto length = [](const std::string& step, const std::string& declarations) {
    Bench bench(step, declarations);
    const std::size_t found = shortest_preparation(bench.problem()).value().size();
    CHECK(bench.work < 5000);
    return found;
  };
  CHECK(length("check " + all + "true", parts + repeated("service t{0} {{ achieves p{0}; }}", 25)) == 25);
  CHECK(length("check ready", parts + "law " + repeated("p{0} and ", 25) + "true -> ready;") == 25);
  CHECK(length("check not d(_)", repeated("believe d({0});", 25) + "action wash(X) => -d(X);") == 25);
  // No estimate foresees that the card must be paid.
  CHECK(length("check " + all + "car", parts + R"(service buy { achieves ticket and over; }
      service rent { needs ticket; requires ~over; achieves car; } service pay { achieves ~over; })") == 28);
  CHECK(length("check c(10)",
               "believe c(0);" + repeated("service s{0} {{ needs c({1}); achieves c({0}); }}", 1000)) == 10);
}

TEST_CASE("the machine passes on a value that only an answer gives") {
  const Trial run = machine_trial(program("check flight(Id), insured(Id)", R"(
      service insure(Id) { achieves insured(Id); } service book { achieves flight(Id); })"),
                                  {{"book", {"flight(42)"}}});
  CHECK(run.calls == "book, insure(42)");
}

TEST_CASE("the machine prepares anew after a failure or an unforeseen answer") {
  const std::string ways = "service one { achieves a; } service two { achieves a; }";
  CHECK(machine_trial(program("check a", ways), {{"one", {"failure"}}}).calls == "one, two");
  CHECK(machine_trial(program("check a", "service ask { tells a; }" + ways), {{"ask", {"~a"}}}).calls ==
        "ask, one");
}

/// Writes small programs over five propositions, and predicates of the numbers 1 and 2.
class Author {
 public:
  explicit Author(std::uint64_t seed) : dice_(seed) {}

  std::string step() {
    return dice_.percent(70) ? "check " + guard("") + ", " + atom("") : dice_.pick({"o0", "o1"});
  }

  std::string declarations() {
    std::string text = "believe dom(1), dom(2), u(1); unique u(_);\n";
    for (const std::string fact : {"a", "b", "p(1)", "q(2)"}) {
      if (dice_.percent(35)) text += fmt::format("believe {}{};\n", dice_.percent(30) ? "~" : "", fact);
    }
    text += "derived :- " + atom("") + ", not " + atom("") + ";\n";
    if (dice_.percent(30))
      text += dice_.pick({"law c and d -> e;", "law c -> d or e;", "law p(2) -> c;", "law ~c or ~a;"});
    if (dice_.percent(10)) text += "believe d or e;";
    if (dice_.percent(20)) text += "action copy | u(W) => +" + literal("W") + ";";
    if (dice_.percent(5)) {
      text += "service w1 { } service w2 { needs " + condition("") + "; }";
      text += "world { w1 causes a; w2 causes ~b if a; nonexecutable w1 if b; inertial a; inertial b; }";
    }
    if (dice_.percent(30)) text += "never " + atom("") + ", " + condition("") + ";\n";
    if (dice_.percent(30)) text += fmt::format("desirable o{} only if {};\n", dice_.below(4), condition(""));
    for (std::size_t i = 0, count = dice_.between(6, 14); i < count; ++i) text += operation(i) + "\n";
    return text;
  }

 private:
  std::string atom(const std::string& variable) {
    if (!variable.empty()) return dice_.pick({"p(", "q("}) + variable + ")";
    return dice_.pick(
        {"a", "b", "c", "d", "e", "a", "b", "c", "p(1)", "p(2)", "q(1)", "q(2)", "u(1)", "u(2)"});
  }
  std::string literal(const std::string& variable) { return (dice_.percent(20) ? "~" : "") + atom(variable); }

  std::string condition(const std::string& variable) {
    if (dice_.percent(15))
      return dice_.pick({"derived", "not derived", "not p(_)", "(a or e)", "not (dom(Y), not q(Y))"});
    return (dice_.percent(25) ? "not " : "") + literal(dice_.percent(50) ? variable : "");
  }

  std::string guard(const std::string& variable) {
    if (dice_.percent(10)) return "dom(Z), " + atom("Z") + ", " + condition("Z");
    return condition(variable) + (dice_.percent(25) ? ", " + condition(variable) : "");
  }

  std::string operation(std::size_t number) {
    const std::string variable = number > 1 && dice_.percent(35) ? "X" : "";
    const std::string head = fmt::format("o{}{}", number, variable.empty() ? "" : "(X)");
    // Where nothing binds the parameter, all effects are about it.
    const bool is_open = !variable.empty() && dice_.percent(50);
    const std::string needs = std::string(variable.empty() || is_open ? "true" : "dom(X)") +
                              (number < 2 || dice_.percent(50) ? ", " + guard(variable) : "");
    const std::string first = literal(variable);
    const std::string second = literal(is_open ? variable : "");
    if (dice_.percent(50))
      return fmt::format("action {} | {} => +{}, {}{};", head, needs, first, dice_.pick({"+", "-"}), second);
    return fmt::format("service {} {{ needs {}; requires {}; achieves {}; }}", head, needs,
                       dice_.percent(40) ? literal(variable) : "true", first);
  }

  Dice dice_;
};

std::vector<Operation> all_operations(const Declarations& declarations) {
  std::vector<Operation> operations;
  for (const std::int64_t number : {1, 2}) {
    logic::Bindings values;
    values.bind(Term::variable("X"), Term::integer(number));
    for (const Action& action : declarations.actions)
      operations.emplace_back().subject = logic::substitute(action.head, values);
    for (services::ServiceIndex index = 0; index < declarations.catalog.services().size(); ++index)
      operations.push_back({Term(), index, nullptr, values});
  }
  return operations;
}

std::optional<std::size_t> length_by_brute_force(const PrepareProblem& problem) {
  logic::Beliefs beliefs = problem.beliefs;
  preparing::Steps steps(problem, beliefs);
  if (!steps.obstacle()) return 0;
  std::vector<Operation> operations = all_operations(problem.workflow.declarations);
  std::unordered_set<std::uint64_t> seen{beliefs.fingerprint()};
  for (std::deque<std::pair<logic::Beliefs, std::size_t>> open{{beliefs, 1}}; !open.empty();
       open.pop_front()) {
    for (Operation operation : operations) {
      beliefs = open.front().first;
      if (!steps.take(operation) || !seen.insert(beliefs.fingerprint()).second) continue;
      if (!steps.obstacle()) return open.front().second;
      open.emplace_back(beliefs, open.front().second + 1);
    }
  }
  return std::nullopt;
}

TEST_CASE("prepare agrees with a breadth-first search and the machine follows what it finds") {
  for (const std::uint64_t seed : seeds(500)) {
    Author author(seed);
    const std::string step = author.step();
    const std::string declarations = author.declarations();
    INFO(replay(seed) << "\n" << program(step, declarations));
    Bench bench(step, declarations);
    const auto found = shortest_preparation(bench.problem());
    const std::optional<std::size_t> length = length_by_brute_force(bench.problem());
    INFO((found ? "" : found.error()));
    REQUIRE(found.has_value() == length.has_value());
    if (!found) continue;
    REQUIRE(found->size() == *length);
    if (*length > 1 && step.starts_with("check"))
      REQUIRE(machine_trial(program(step, declarations)).error.empty());
  }
}

}  // namespace
}  // namespace goalflow::tests
