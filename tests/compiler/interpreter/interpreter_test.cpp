// What comparing with the machine cannot show: the goal tree, the limits, and events that nothing waits for.
#include "compiler/interpreter/interpreter.hpp"

#include <map>

#include "logic/text/parser.hpp"
#include "logic/text/print.hpp"
#include "tests/compiler/equivalence/load_text.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::tests {
namespace {

using workflows::Record;
using workflows::Status;

/// An instance, whose history is kept as an indented outline.
class Interpreted final : public workflows::History {
 public:
  explicit Interpreted(const std::string& rules, bool wants_details = false)
      : wants_details_(wants_details),
        program_(*load_text("orchestration test;" + rules).program),
        instance_(compiler::interpret(program_, *this)) {
    handle(workflows::Start{});
  }

  void add(const Record& record) override {
    using enum Record::Kind;
    static const std::map<Record::Kind, std::string> marks = {
        {goal_started, "goal"}, {goal_reached, "reached"},   {goal_failed, "failed"},
        {rule_chosen, "try"},   {rule_passed, "pass"},       {rule_failed, "failed"},
        {call_sent, "call"},    {call_accepted, "accepted"}, {call_failed, "failed"},
        {action_done, "do"},    {service_passed, "pass"},    {goal_dropped, "drop"}};
    const bool is_known = depths_.contains(record.node) && record.node != 0;
    const std::size_t depth = depths_[is_known ? record.node : record.parent];
    if (!is_known && record.node != 0) depths_[record.node] = depth + 1;
    outline_ += std::string(2 * depth, ' ') + marks.at(record.kind);
    outline_ += is_known ? "\n" : " " + logic::to_plain_text(record.subject) + "\n";
  }
  bool wants_details() const override { return wants_details_; }

  std::size_t handle(const workflows::Event& event) {
    const std::vector<workflows::Command> commands = instance_->handle(event, logic::Time());
    for (const workflows::Command& command : commands) {
      if (const auto* send = std::get_if<workflows::Send>(&command)) last_call_ = send->id;
    }
    return commands.size();
  }
  /// Answers the latest call, and returns the number of commands that follow.
  std::size_t answer(std::string_view text) {
    return handle(workflows::Answered{last_call_, services::Outcome::of(logic::parse_ground_formula(text))});
  }

  const workflows::Executor& instance() const { return *instance_; }
  const std::string& outline() const { return outline_; }

 private:
  bool wants_details_;
  compiler::Program program_;
  std::unique_ptr<workflows::Executor> instance_;
  workflows::WaitId last_call_ = 0;
  std::map<workflows::NodeId, std::size_t> depths_;
  std::string outline_;
};

std::string countdown(std::size_t depth, const std::string& plan) {
  return "goal down(" + std::to_string(depth) + "); down(1) => skip; down(N) => " + plan + ";";
}

TEST_CASE("the interpreter records a tree of goals and rules and calls") {
  Interpreted run(R"(
    believe ~member;
    goal !home;
    !home | sunny => walk;
    !home => discover(!home);
    !home => !ticket >> walk;
    !ticket => discover(!ticket);
    action walk => +home;
    service club { requires member; achieves home; }
    service cab { achieves home; }
    service desk { achieves ticket; })",
                  true);
  run.answer("failure");
  run.answer("ticket");
  CHECK(run.instance().status() == Status::achieved);
  CHECK(run.outline() == R"(goal !home
  pass rule 1
  try rule 2
    call cab
      failed
    pass club
    failed
  try rule 3
    goal !ticket
      try rule 1
        call desk
          accepted
      reached
    do walk
drop !home
  reached
)");
}

TEST_CASE("the interpreter nests goals as deep as the limit and no deeper") {
  const std::string plan = GENERATE("down(N - 1)", "down(N - 1) || skip");
  CHECK(Interpreted(countdown(workflows::max_call_depth, plan)).instance().status() == Status::achieved);
  const Interpreted deeper(countdown(workflows::max_call_depth + 1, plan));
  CHECK(deeper.instance().status() == Status::failed);
  CHECK(deeper.instance().problem() == "goals nest more than 20000 deep, in down(2)");
}

TEST_CASE("the interpreter names the goals in a loop that no handler can leave") {
  const Interpreted run("goal !a; !a => !b; !b => try { !c } catch F { +a }; !c => !b;");
  CHECK(run.instance().status() == Status::failed);
  CHECK(run.instance().problem() == "goals nest more than 20000 deep, in !c > !b");
}

TEST_CASE("the interpreter ends a loop that never waits") {
  const Interpreted run("goal spin; spin => while true { skip };");
  CHECK(run.instance().status() == Status::failed);
  CHECK(run.instance().problem() == "more than 2000000 steps without waiting, in spin");
}

TEST_CASE("the interpreter limits the number of branches") {
  const Interpreted run(R"(
    goal split(17);
    split(0) => await go;
    split(N) => split(N - 1) || split(N - 1);)");
  CHECK(run.instance().status() == Status::failed);
  CHECK_THAT(run.instance().problem(), containing("more than 100000 branches at once, in split("));
}

TEST_CASE("the interpreter ignores events that nothing waits for") {
  Interpreted run("goal work; work => ask >> await go; service ask { }");
  CHECK(run.instance().status() == Status::running);
  CHECK(run.handle(workflows::Start{}) == 0);
  CHECK(run.handle(workflows::TimerFired{99}) == 0);
  run.answer("true");
  CHECK(run.answer("failure") == 0);
  CHECK(run.instance().status() == Status::waiting);
  run.handle(workflows::Told{{logic::Term::compound("go")}});
  run.handle(workflows::Told{{logic::Term::compound("late")}});
  CHECK(run.instance().status() == Status::achieved);
  CHECK(logic::to_text(run.instance().beliefs().list()) == "go");
}

TEST_CASE("the interpreter takes in a list of beliefs at once and ends when it is cancelled") {
  Interpreted run("goal work; work => await p, not q >> +done;");
  run.handle(workflows::Told{{logic::Term::compound("p"), logic::Term::compound("q")}});
  CHECK(run.instance().status() == Status::waiting);
  run.handle(workflows::Cancel{});
  CHECK(run.instance().status() == Status::cancelled);
  CHECK(logic::to_text(run.instance().beliefs().list()) == "p, q");
}

}  // namespace
}  // namespace goalflow::tests
