// Each random choice is a statement of its own, as the order of a call's arguments is unspecified.
#include "tests/compiler/equivalence/plan_writer.hpp"

#include <utility>

namespace goalflow::tests {

using std::string;

string with_arguments(const string& name, const std::vector<string>& arguments) {
  string text = name;
  for (std::size_t index = 0; index < arguments.size(); ++index) {
    text += (index == 0 ? "(" : ", ") + arguments[index];
  }
  return arguments.empty() ? text : text + ")";
}

string PlanWriter::fresh_name() { return "V" + std::to_string(++names_); }

string PlanWriter::open_name() {
  if (scope_.open.empty() || dice_.percent(40)) return fresh_name();
  string name = dice_.pick(scope_.open);
  std::erase(scope_.open, name);
  return name;
}

string PlanWriter::value() {
  if (!scope_.values.empty() && dice_.percent(65)) return dice_.pick(scope_.values);
  return std::to_string(dice_.below(value_count));
}

string PlanWriter::expression() {
  string operand = value();
  switch (dice_.below(30)) {
    case 0:
    case 1: return "(" + operand + " + 1) % " + std::to_string(value_count);
    case 2: return "list.length([" + operand + ", 0])";
    // These two may have no value.
    case 3: return scope_.values.empty() ? operand : "2 / " + dice_.pick(scope_.values);
    case 4: return scope_.values.empty() ? operand : "[1, 0][" + dice_.pick(scope_.values) + "]";
    default: return operand;
  }
}

string PlanWriter::closed(const Signature& signature) {
  std::vector<string> arguments(signature.arity);
  for (string& argument : arguments) argument = expression();
  return with_arguments(signature.name, arguments);
}

string PlanWriter::pattern(const Signature& signature, std::size_t open_percent) {
  std::vector<string> arguments(signature.arity);
  std::vector<string> bound = scope_.values;
  for (std::size_t index = 0; index < arguments.size(); ++index) {
    if (index < signature.inputs || !dice_.percent(open_percent)) {
      arguments[index] = expression();
    } else {
      arguments[index] = dice_.percent(15) ? "_" : bound.emplace_back(open_name());
    }
  }
  scope_.values = std::move(bound);
  return with_arguments(signature.name, arguments);
}

string PlanWriter::head(const Signature& signature) {
  own_arguments_.resize(signature.arity);
  for (std::size_t index = 0; index < signature.arity; ++index) {
    std::vector<string>& names = index < signature.inputs ? scope_.values : scope_.open;
    own_arguments_[index] = dice_.percent(88) ? names.emplace_back(fresh_name()) : value();
  }
  return with_arguments(signature.name, own_arguments_);
}

string PlanWriter::goal(const Signature& signature) {
  const std::size_t known = scope_.values.size();
  string text = pattern(signature, 60);
  if (signature.is_goal() && scope_.values.size() > known && dice_.percent(45)) {
    text += " where " + scope_.values.back() + dice_.pick({" <= ", " != ", " >= "});
    text += value();
  }
  return text;
}

string PlanWriter::formula() {
  string text = dice_.percent(25) ? "~" : "";
  text += closed(dice_.pick(words_.atoms));
  if (dice_.percent(75)) return text;
  text += dice_.pick({" and ", " or ", " or ", " -> ", " <-> "});
  return "(" + text + formula() + ")";
}

string PlanWriter::comparison() {
  string text = expression();
  text += dice_.pick({" != ", " <= ", " >= ", " < ", " = "});
  return text + value();
}

string PlanWriter::condition() {
  const std::size_t roll = dice_.below(words_.part == Part::core ? 10 : 22);
  if (roll < 4) return formula();
  if (roll < 8) return "not " + closed(dice_.pick(words_.atoms));
  if (roll < 10) {
    const Scope outside = scope_;
    const string inner = guard();
    scope_ = outside;
    return "not (" + inner + ")";
  }
  if (roll < 17) return pattern(dice_.pick(words_.conditions), 80);
  if (roll < 19 && !scope_.values.empty()) return comparison();
  const string last = expression();
  return scope_.values.emplace_back(open_name()) + " in [0, 1, " + last + "]";
}

string PlanWriter::guard() {
  const string first = condition();
  return dice_.percent(25) ? first + ", " + condition() : first;
}

string PlanWriter::update() {
  if (dice_.percent(75)) return "+" + formula();
  const Signature atom = dice_.pick(words_.atoms);
  const string sign = dice_.percent(20) ? "-~" : "-";
  if (dice_.percent(25)) return sign + with_arguments(atom.name, std::vector<string>(atom.arity, "_"));
  return sign + closed(atom);
}

string PlanWriter::duration() {
  if (!scope_.values.empty() && dice_.percent(20)) return dice_.pick(scope_.values) + " * 500";
  return dice_.pick({"0ms", "100ms", "100ms", "1s", "1s", "5s"});
}

string PlanWriter::rule_plan(std::size_t index) {
  own_head_ = index;
  const string text = plan(2);
  const auto last = reach_own_goal();
  return last ? text + " >> " + *last : text;
}

std::optional<string> PlanWriter::reach_own_goal() {
  const Signature& own = words_.heads[own_head_];
  if (own.is_goal()) {
    if (dice_.percent(30)) return std::nullopt;
    const string wanted = with_arguments(own.name, own_arguments_);
    const bool by_update =
        words_.part == Part::data && own.name.starts_with('!') && scope_.open.empty() && dice_.percent(30);
    return by_update ? "+" + wanted.substr(1) : "discover(" + wanted + ")";
  }
  // A task must give a value to each argument that its caller may leave open.
  string text;
  for (const string& name : scope_.open) text += (text.empty() ? "check " : ", ") + name + " in [2, 1, 0]";
  return text.empty() ? std::nullopt : std::optional(text);
}

string PlanWriter::plan(std::size_t depth) {
  string text = step(depth);
  // A step that names its result ends in the operator, so something must follow it.
  for (std::size_t more = dice_.below(depth == 2 ? 3 : 2); more > 0 || text.ends_with("> ");) {
    if (!text.ends_with("> ")) text += " >> ";
    text += step(depth);
    if (more > 0) --more;
  }
  return text;
}

string PlanWriter::block(std::size_t depth) {
  const Scope outside = scope_;
  const string text = plan(depth);
  scope_ = outside;
  return "{ " + text + " }";
}

string PlanWriter::step(std::size_t depth) {
  if (words_.part == Part::core) return core_step();
  if (depth > 0 && dice_.percent(depth == 2 ? 45 : 20)) return compound_step(depth - 1);
  return dice_.percent(50) ? core_step() : simple_step();
}

string PlanWriter::piped(string text) {
  if (dice_.percent(25)) text += " >" + scope_.formulas.emplace_back(fresh_name()) + "> ";
  return text;
}

string PlanWriter::core_step() {
  const std::size_t later_heads = words_.heads.size() - own_head_ - 1;
  if (dice_.below(1000) == 0) return "!endless";
  if (dice_.percent(4)) return "descend >> " + goal(words_.heads[dice_.below(own_head_ + 1)]);
  if (later_heads > 0 && dice_.percent(40)) {
    return piped(goal(words_.heads[own_head_ + 1 + dice_.below(later_heads)]));
  }
  return piped(dice_.percent(30) ? closed(dice_.pick(words_.actions)) : call(dice_.pick(words_.offers)));
}

string PlanWriter::call(const Offer& offer) {
  string text = dice_.percent(15) ? "transient " : "";
  text += dice_.percent(60) ? "discover(" : offer.service + "(";
  if (!scope_.formulas.empty() && dice_.percent(70)) {
    text += dice_.pick(scope_.formulas) + ", ";
  } else if (dice_.percent(20)) {
    text += formula() + ", ";
  }
  return text + goal(offer.goal) + ")";
}

string PlanWriter::simple_step() {
  const std::size_t roll = dice_.below(100);
  if (roll < 30) return piped(closed(dice_.pick(words_.direct_services)));
  if (roll < 48)
    return !scope_.formulas.empty() && dice_.percent(40) ? "+" + dice_.pick(scope_.formulas) : update();
  if (roll < 56) return "check " + guard();
  if (roll < 68) return "wait " + duration();
  if (roll < 82) {
    const string limit = dice_.percent(88) ? " within " + duration() : "";
    return "await " + guard() + limit;
  }
  if (roll < 90) {
    const string first = expression();
    const string second = value();
    const string expected = dice_.percent(30) ? value() : "_";
    const string name = scope_.values.emplace_back(open_name());
    return dice_.percent(50)
               ? "let " + name + " = " + first
               : "let [" + name + R"(, {"n": )" + expected + "}] = [" + first + R"(, {"n": )" + second + "}]";
  }
  if (roll < 93) return "throw oops(" + value() + ")";
  return dice_.pick({"skip", "skip", "fail", "fail", "throw failure(mine)"});
}

string PlanWriter::compound_step(std::size_t depth) {
  const std::size_t roll = dice_.below(100);
  if (roll < 35) return parallel(depth);
  if (roll < 60) return loop(depth);
  if (roll < 85) return attempt(depth);
  const Scope outside = scope_;
  string text = "if " + guard();
  text += " " + block(depth);
  scope_ = outside;
  return dice_.percent(60) ? text + " else " + block(depth) : text;
}

string PlanWriter::parallel(std::size_t depth) {
  const Scope before = scope_;
  Scope after = scope_;
  string text;
  for (std::size_t count = dice_.between(2, 3); count > 0; --count) {
    scope_ = before;
    text += (text.empty() ? "{ " : " || ") + plan(depth);
    after.values.insert(after.values.end(), scope_.values.begin() + std::ssize(before.values),
                        scope_.values.end());
    after.formulas.insert(after.formulas.end(), scope_.formulas.begin() + std::ssize(before.formulas),
                          scope_.formulas.end());
  }
  // Several branches may have bound a variable of the head, and then it has no sure value.
  for (const string& name : before.open) std::erase(after.values, name);
  scope_ = std::move(after);
  return text + " }";
}

string PlanWriter::loop(std::size_t depth) {
  const Scope outside = scope_;
  const std::size_t names = names_;
  string text;
  if (dice_.percent(25)) {
    // Nothing else touches the counter, so the loop ends.
    const string counter = "left" + std::to_string(dice_.below(1'000'000));
    const string left = scope_.values.emplace_back(fresh_name());
    text = "+" + counter + "(2) >> while " + counter + "(" + left + "), " + left + " > 0 { -" + counter +
           "(_) >> +" + counter + "(" + left + " - 1) >> " + plan(depth) + " }";
  } else {
    const string width = dice_.percent(10) ? value() : dice_.pick({"2", "2", "3"});
    text = dice_.percent(50) ? "for " + guard()
                             : "for " + scope_.values.emplace_back(fresh_name()) + " in [2, 0, 1, 3]";
    if (dice_.percent(65)) text += " parallel " + (width == "0" ? "1" : width);
    text += " " + block(depth);
  }
  // Later steps use the loop's names again, for variables of their own.
  scope_ = outside;
  names_ = names;
  return text;
}

string PlanWriter::attempt(std::size_t depth) {
  const Scope outside = scope_;
  string text = "try " + block(depth);
  if (dice_.percent(25)) text.insert(text.size() - 1, ">> throw oops(" + value() + ") ");
  const auto handle = [&](const string& fault, const string& first_step = "") {
    text += " catch " + fault + " { " + first_step + plan(depth) + " }";
    scope_ = outside;
  };
  const std::size_t handlers = dice_.between(1, 15);
  if ((handlers & 1U) != 0) handle(pattern({"oops", dice_.below(2)}, 70));
  if ((handlers & 2U) != 0) handle(dice_.pick({"failure(guard)", "failure(noRule)", "failure(declined, _)"}));
  if ((handlers & 4U) != 0) {
    const string reason = fresh_name();
    handle("failure(" + reason + ")", "+caught(" + reason + ") >> ");
  }
  if ((handlers & 8U) != 0) {
    const string fault = fresh_name();
    handle(fault, dice_.percent(30) ? "if " + formula() + " { throw " + fault + " } >> " : "");
  }
  return text;
}

}  // namespace goalflow::tests
