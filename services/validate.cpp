#include "services/validate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "logic/formula.hpp"
#include "logic/number.hpp"
#include "logic/text/print.hpp"
#include "services/request.hpp"
#include "services/wire/check.hpp"
#include "services/wire/request_parts.hpp"

namespace goalflow::services {
namespace {

using logic::Kind;
using logic::Term;
using logic::to_short_text;
using Variables = std::unordered_set<Term>;

void add_variables(Variables& variables, const Term& term) {
  for (const Term& variable : logic::variables_of(term)) variables.insert(variable);
}

/// Adds the variables to which `guard` can give a value.
void add_bound(Variables& variables, const logic::Guard& guard) {
  if (guard.is(Kind::variable)) {
    variables.insert(guard);
  } else if (guard.is(Kind::member)) {
    add_bound(variables, guard.arg(0));
  } else if (guard.is(Kind::compound) || guard.is(Kind::list) || guard.is(Kind::object) ||
             guard.is(Kind::cons) || guard.is(Kind::equal) || guard.is(Kind::all) ||
             logic::is_connective(guard)) {
    for (const Term& arg : guard.args()) add_bound(variables, arg);
  }
}

bool has_wildcard(const Term& term) {
  return term.is_wildcard() || std::ranges::any_of(term.args(), has_wildcard);
}

bool is_reply_variable(const Term& variable) { return variable.text().starts_with('$'); }

std::string status_text(const ReplyClause& clause) {
  if (clause.first_status == clause.last_status) return fmt::format("on {}", clause.first_status);
  if (clause.first_status % 100 == 0 && clause.last_status == clause.first_status + 99) {
    return fmt::format("on {}xx", clause.first_status / 100);
  }
  return fmt::format("on {} to {}", clause.first_status, clause.last_status);
}

class Validator {
 public:
  Validator(const Service& service, logic::Diagnostics& diagnostics)
      : service_(service), report_(service, diagnostics) {}

  void run() {
    check_description();
    check_policies();
    if (check_request(service_, report_)) check_request_variables();
    for (const ReplyClause& clause : service_.replies) check_clause(clause);
    check_coverage();
  }

 private:
  void check_description() {
    std::unordered_set<std::string> names;
    for (const Parameter& parameter : service_.parameters) {
      const Term& variable = parameter.variable;
      if (!variable.is(Kind::variable) || is_reply_variable(variable)) {
        report_.error(fmt::format("the parameter {} is not a variable", to_short_text(variable)),
                      "a variable starts with a capital letter");
      } else if (variable.is_wildcard()) {
        report_.error("the parameter _ needs a name, since its value is part of the call");
      } else if (!bound_.insert(variable).second ||
                 (!parameter.name.empty() && !names.insert(parameter.name).second)) {
        report_.error(fmt::format("the parameter {} is repeated", variable.text()));
      }
    }
    if (!service_.achieves.empty() && !service_.tells.empty()) {
      report_.error("it has both 'achieves' and 'tells'",
                    "a service either alters the world or informs; declare one service for each");
    }
    for (const auto* terms : {&service_.takes, &service_.achieves, &service_.tells}) {
      for (const Term& term : *terms) {
        add_variables(bound_, term);
        refuse_reply_variables(term);
      }
    }
    if (std::ranges::any_of(service_.outputs(), is_failure)) {
      report_.warning("'failure' is the answer that declines, so it is never accepted as an output");
    }
    refuse_reply_variables(service_.needs);
    refuse_reply_variables(service_.precondition);
    check_guard(service_.needs, bound_, "'needs'");
    for (const Term& variable : logic::variables_of(service_.precondition)) {
      if (bound_.contains(variable) || is_reply_variable(variable)) continue;
      report_.warning(fmt::format("nothing gives {} in 'requires' a value", variable.text()),
                      hint_for(variable, bound_));
    }
  }

  void check_policies() {
    if (service_.timeout && *service_.timeout <= logic::Duration::zero()) {
      report_.error("its timeout must be longer than 0");
    }
    if (service_.freshness && *service_.freshness <= logic::Duration::zero())
      report_.error("'fresh' must be longer than 0");
    if (service_.retries > max_retries) report_.error(fmt::format("'retry' can be at most {}", max_retries));
    if (service_.cost && (!service_.cost->is_number() ||
                          std::is_lt(logic::compare_numbers(*service_.cost, Term::integer(0))))) {
      report_.error("its cost must be a number, 0 or more");
    }
    if (service_.breaker &&
        (service_.breaker->failures == 0 || service_.breaker->pause <= logic::Duration::zero())) {
      report_.error("its breaker needs at least 1 failure and a pause longer than 0",
                    "write: breaker 5 for 30s;");
    }
  }

  void refuse_reply_variables(const Term& term) {
    for (const Term& variable : logic::variables_of(term)) {
      if (!is_reply_variable(variable)) continue;
      report_.error(
          fmt::format("{} is part of the reply, so it has a value only in an 'on' clause", variable.text()));
    }
  }

  static std::string hint_for(const Term& variable, const Variables& bound) {
    std::vector<std::string> names;
    for (const Term& known : bound) names.push_back(known.text());
    std::ranges::sort(names);
    const std::string near = logic::did_you_mean(variable.text(), names);
    return !near.empty() ? near
                         : "make it a parameter, or name it in 'takes', 'needs', 'achieves' or 'tells'";
  }

  void require_bound(const Term& term, const Variables& bound, std::string_view place) {
    for (const Term& variable : logic::variables_of(term)) {
      if (bound.contains(variable) || is_reply_variable(variable)) continue;
      report_.error(fmt::format("nothing gives {} in {} a value", variable.text(), place),
                    hint_for(variable, bound));
    }
  }

  void refuse_wildcard(const Term& term, std::string_view place) {
    if (has_wildcard(term)) report_.error(fmt::format("'_' in {} has no value", place));
  }

  /// Adds to `bound` what the guard binds, left to right. What a `not` binds is known only inside it.
  void check_guard(const logic::Guard& guard, Variables& bound, std::string_view place) {
    if (guard.is(Kind::unless)) {
      Variables inner = bound;
      return check_guard(guard.arg(0), inner, place);
    }
    if (!guard.is(Kind::all)) add_bound(bound, guard);
    if (!guard.is(Kind::all) && !logic::is_connective(guard)) return require_bound(guard, bound, place);
    for (const Term& condition : guard.args()) check_guard(condition, bound, place);
  }

  void check_request_variables() {
    constexpr std::string_view place = "its request";
    for (const TemplatePart& part : placeholders_of(service_)) {
      refuse_reply_variables(part.expression);
      refuse_wildcard(part.expression, place);
      require_bound(part.expression, bound_, place);
    }
    for_each_request_part(
        service_, [](const Template&) {}, [&](const Term& value) { refuse_wildcard(value, place); });
  }

  void check_reply_guard(const logic::Guard& guard, Variables& bound, std::string_view place) {
    logic::for_each_atom(guard, [&](const Term& atom) {
      report_.error(
          fmt::format("{} tests the belief {}, but sees only the reply", place, to_short_text(atom)),
          "compare parts of the reply, as in $.state = \"done\"; test beliefs in 'needs' or in a rule");
    });
    check_guard(guard, bound, place);
  }

  void check_clause(const ReplyClause& clause) {
    const std::string place = "'" + status_text(clause) + "'";
    if (clause.first_status < 100 || clause.last_status > 599 || clause.first_status > clause.last_status) {
      report_.error(place + " names no HTTP status", "a status is from 100 to 599, or a class such as 2xx");
    }
    Variables bound = bound_;
    check_reply_guard(clause.guard, bound, place);
    for (const AnswerPart& part : clause.parts) {
      Variables in_part = bound;
      check_reply_guard(part.each, in_part, place);
      require_bound(part.formula, in_part, place);
      refuse_wildcard(part.formula, place);
      logic::for_each_atom(part.formula, [&](const Term& atom) { check_answered(atom, place); });
    }
  }

  void check_answered(const Term& atom, std::string_view place) {
    bool declared = is_failure(atom);
    std::vector<std::string> names;
    std::string hint;
    for (const logic::Formula& output : service_.outputs()) {
      logic::for_each_atom(output, [&](const Term& known) {
        declared = declared || logic::same_predicate(known, atom);
        if (known.text() == atom.text()) hint = "its outputs have " + to_short_text(known);
        names.push_back(known.text());
      });
    }
    if (declared) return;
    if (hint.empty()) hint = logic::did_you_mean(atom.text(), names);
    report_.warning(fmt::format("{} answers {}, which is not among its outputs, so the answer is discarded",
                                place, to_short_text(atom)),
                    hint.empty() ? "add it to 'achieves' or 'tells'" : hint);
  }

  void check_coverage() {
    const std::span<const ReplyClause> clauses = service_.replies;
    if (clauses.empty()) return;
    if (std::holds_alternative<GoalProtocol>(service_.grounding)) {
      report_.warning("its 'on' clauses are not used, since it speaks the goal protocol",
                      "write 'http METHOD \"URL\"' in place of 'at'");
      return;
    }
    if (std::holds_alternative<std::monostate>(service_.grounding)) {
      report_.warning("it has 'on' clauses, but no 'http' clause", "add 'http METHOD \"URL\";'");
    }
    for (std::size_t i = 0; i < clauses.size(); ++i) {
      const ReplyClause& clause = clauses[i];
      const auto covers = [&](const ReplyClause& earlier) {
        return earlier.guard.is_true() && earlier.first_status <= clause.first_status &&
               earlier.last_status >= clause.last_status;
      };
      if (clause.first_status == clause.last_status &&
          (clause.first_status == 429 || clause.first_status == 503)) {
        report_.warning(fmt::format("'{}' is never used: that status means busy", status_text(clause)),
                        "'retry' sends the call again");
      } else if (std::ranges::any_of(clauses.first(i), covers)) {
        report_.warning(
            fmt::format("'{}' is never used: an earlier clause takes every such reply", status_text(clause)),
            "put the more specific clause first");
      }
    }
    const auto takes_success = [](const ReplyClause& clause) {
      return clause.first_status < 300 && clause.last_status >= 200;
    };
    if (std::ranges::none_of(clauses, takes_success)) {
      report_.warning("no 'on' clause takes a 2xx reply, so such a reply is a failure", "add 'on 2xx => …;'");
    }
  }

  const Service& service_;
  ServiceReport report_;
  /// The variables that can have a value before the request is sent.
  Variables bound_;
};

}  // namespace

void validate(const Service& service, logic::Diagnostics& diagnostics) {
  Validator(service, diagnostics).run();
}

}  // namespace goalflow::services
