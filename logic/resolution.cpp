#include "logic/resolution.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "logic/effort.hpp"
#include "logic/formula.hpp"
#include "logic/number.hpp"
#include "logic/text/print.hpp"

namespace goalflow::logic {
namespace {

constexpr std::size_t facts_per_step = 32;

/// Whether a glance shows that the two do not unify.
bool clash(const Term& a, const Term& b) {
  if (is_plain_value(a) && is_plain_value(b)) return a != b;
  if (!is_atom(a) || !is_atom(b)) return false;
  return a.arity() != b.arity() || !std::ranges::equal(a.args(), b.args(), std::not_fn(clash)) ||
         a.text() != b.text();
}

std::strong_ordering order(const Term& a, const Term& b) {
  if (a.is_number() && b.is_number()) return compare_numbers(a, b);
  const bool are_names = is_atom(a) && is_atom(b) && a.arity() == 0 && b.arity() == 0;
  if (are_names || (a.is(Kind::string) && b.is(Kind::string))) return a.text() <=> b.text();
  throw ValueError(fmt::format("cannot compare {} with {}", to_short_text(a), to_short_text(b)));
}

bool compares(Kind relation, const Term& a, const Term& b) {
  switch (relation) {
    case Kind::unequal: return a != b;
    case Kind::less: return order(a, b) < 0;
    case Kind::less_equal: return order(a, b) <= 0;
    case Kind::greater: return order(a, b) > 0;
    default: return order(a, b) >= 0;
  }
}

/// `literal` with `_` for each argument.
Formula any_like(const Formula& literal) {
  if (!is_atom(literal)) return literal.map(any_like);
  return literal.map([](const Term& /*argument*/) { return Term::variable("_"); });
}

/// `term` with each cell replaced by its place in `cells`, to which new ones are added.
Term numbered(const Term& term, std::vector<Term>& cells) {
  if (term.is_ground() || term.is_wildcard()) return term;
  if (!term.is(Kind::variable)) return term.map([&](const Term& part) { return numbered(part, cells); });
  const std::ptrdiff_t place = std::ranges::find(cells, term) - cells.begin();
  if (place == std::ssize(cells)) cells.push_back(term);
  return Term::variable("", place + 1);
}

/// About what it costs to keep `atom`, two levels deep.
std::size_t parts_of(const Term& atom) {
  std::size_t parts = 8;
  for (const Term& argument : atom.args()) parts += argument.arity();
  return parts;
}

std::string in_derivation(const Term& atom) {
  return is_atom(atom) ? fmt::format(", while deriving {}/{}", name_to_text(atom.text()), atom.arity()) : "";
}

}  // namespace

void Resolution::solve(const Guard& guard, const Bindings& given,
                       const std::function<bool(Bindings&&)>& visit) {
  Unifier::Renaming renaming;
  unifier_.is_hopeful = query_.is_hopeful_;
  search(unifier_.rename(guard, renaming, given), [&] {
    Bindings found;
    unifier_.export_to(renaming, found);
    return visit(std::move(found));
  });
}

void Resolution::search(const Guard& guard, const std::function<bool()>& on_proof) {
  if (++depth_ > max_negation_depth) {
    throw LimitError(fmt::format("negations nest deeper than the limit of {}{}", max_negation_depth,
                                 in_derivation(deriving_)));
  }
  const Unifier::Mark mark = unifier_.mark();
  const std::size_t outer_tasks = tasks_.size();
  const std::size_t outer_choices = choices_.size();

  std::optional<TaskId> next = push({guard});
  while (next || choices_.size() > outer_choices) {
    // Remembering takes no steps, so it brings no guard nearer to the limit.
    const bool is_remembering =
        next ? *next != done && tasks_[*next].answers != nullptr : choices_.back().completes != nullptr;
    if (!is_remembering) count_step();
    if (!next) {
      next = try_next(choices_.back());
    } else if (*next == done) {
      if (!on_proof()) break;
      next.reset();
    } else if (const Task task = tasks_[*next]; task.cut) {
      choices_.resize(std::min(choices_.size(), *task.cut));
      next = task.next;
    } else if (task.answers != nullptr) {
      note(task.condition, *task.answers);
      // Each answer of a recursion passes the note of every level above it, so unlink those that are spoilt.
      TaskId& after = tasks_[*next].next;
      while (after != done && tasks_[after].answers != nullptr && tasks_[after].answers->is_spoilt)
        after = tasks_[after].next;
      next = after;
    } else {
      try {
        next = expand(task.condition, task.next);
      } catch (const ValueError& error) {
        query_.problem_ = error.what();
        next.reset();
      }
    }
  }
  choices_.resize(outer_choices);
  tasks_.resize(outer_tasks);
  unifier_.undo(mark);
  --depth_;
}

bool Resolution::is_provable(const Guard& guard) {
  bool proved = false;
  search(guard, [&] {
    proved = true;
    return false;
  });
  return proved;
}

std::optional<Resolution::TaskId> Resolution::expand(const Guard& condition, TaskId then) {
  const auto when = [&](bool holds) { return holds ? std::optional(then) : std::nullopt; };
  switch (condition.kind()) {
    case Kind::boolean: return when(condition.is_true());
    case Kind::all:
    case Kind::conjunction:
      for (const Guard& part : std::views::reverse(condition.args())) then = push({part, then});
      return then;
    case Kind::any:
      return open({.options = {condition.args().begin(), condition.args().end()}, .then = then});
    case Kind::unless: {
      unifier_.is_hopeful = !unifier_.is_hopeful;
      const bool is_proved = is_provable(condition.arg(0));
      unifier_.is_hopeful = !unifier_.is_hopeful;
      return when(!is_proved);
    }
    case Kind::pending: return when(query_.is_pending_ && query_.is_pending_(condition.arg(0)));
    case Kind::compound: return prove_literal(current_value(condition), then);
    case Kind::disjunction: return prove_disjunction(unifier_.resolve(condition), then);
    case Kind::negation:
    case Kind::implication:
    case Kind::equivalence: {
      const Guard resolved = unifier_.resolve(condition);
      if (is_literal(resolved)) return prove_literal(current_value(resolved), then);
      if (!resolved.is_ground())
        throw ValueError(fmt::format("{} has an unbound variable", to_short_text(resolved)));
      return when(query_.beliefs_.entails(decide_parts(resolved)));
    }
    case Kind::equal:
    case Kind::unequal:
    case Kind::less:
    case Kind::less_equal:
    case Kind::greater:
    case Kind::greater_equal:
    case Kind::member:
    case Kind::reaches: return prove_relation(current_value(condition), then);
    default: {
      // A variable or an expression stands for the formula that is its value.
      const Term value = current_value(condition);
      if (value.is(Kind::placeholder)) return when(unifier_.is_hopeful);
      if (!is_formula(value))
        throw ValueError(fmt::format("{} is neither true nor false", to_short_text(value)));
      return push({value, then});
    }
  }
}

std::optional<Resolution::TaskId> Resolution::prove_literal(const Formula& literal, TaskId then) {
  const Beliefs& beliefs = query_.beliefs_;
  Choice choice{.subject = literal, .then = then};
  if (is_atom(literal)) choice.derivations = beliefs.theory().derivations_for(literal);
  if (!choice.derivations.empty()) deriving_ = literal;
  const bool is_loose = unifier_.is_hopeful && (literal.has_placeholder() || beliefs.has_placeholders());
  if (!literal.is_ground() && !is_loose) {
    turn_page(choice);
  } else if (!literal.is_ground()) {
    choice.options = beliefs.candidates(any_like(literal));
    query_.work_ += choice.options.size() / facts_per_step;
  } else if (beliefs.entails(literal)) {
    return then;
  } else {
    if (is_loose) choice.options = beliefs.candidates(any_like(literal));
    // A second proof of a ground atom binds nothing new.
    choice.then = push({.next = then, .cut = choices_.size()});
  }
  if (!choice.derivations.empty() && !literal.has_placeholder() && !beliefs.has_placeholders())
    remember(choice);
  return open(std::move(choice));
}

std::optional<Resolution::TaskId> Resolution::prove_disjunction(const Guard& disjunction, TaskId then) {
  if (disjunction.is_ground()) {
    return query_.beliefs_.entails(decide_parts(disjunction)) ? std::optional(then) : std::nullopt;
  }
  // The ground alternatives stay together, since their disjunction can be believed while none of them is.
  std::vector<Guard> ground;
  std::vector<Guard> options;
  for (const Guard& part : disjunction.args()) (part.is_ground() ? ground : options).push_back(part);
  if (!ground.empty()) options.push_back(Term::make(Kind::disjunction, std::move(ground)));
  return open({.options = std::move(options), .then = then});
}

std::optional<Resolution::TaskId> Resolution::prove_relation(const Guard& relation, TaskId then) {
  const Term& a = relation.arg(0);
  const Term& b = relation.arg(1);
  bool holds = false;
  if (relation.is(Kind::equal)) {
    holds =
        unifier_.unify(a, b) || (unifier_.is_hopeful && a.is(Kind::placeholder) && b.is(Kind::placeholder));
  } else if (relation.is(Kind::member) && b.is(Kind::placeholder)) {
    holds = unifier_.is_hopeful && unifier_.unify(a, Term::placeholder(b.text(), Term::list({b})));
    if (holds && relation.arity() == 3) unifier_.unify(relation.arg(2), Term::integer(0));
  } else if (relation.is(Kind::member)) {
    if (!b.is(Kind::list)) throw ValueError(fmt::format("{} is not a list", to_short_text(b)));
    Choice choice{.subject = a, .then = then};
    if (relation.arity() == 2) {
      std::ranges::copy_if(b.args(), std::back_inserter(choice.options),
                           [&](const Term& item) { return !clash(a, item); });
      query_.work_ += b.arity() / facts_per_step;
      Effort::spend(b.arity() / facts_per_step);
      if (choice.options.empty()) return std::nullopt;
    } else {
      // See rounds.cpp.
      choice.options.assign(b.args().begin(), b.args().end());
      choice.subject = Term::list({a, relation.arg(2)});
      for (std::int64_t position = 0; Term & item : choice.options)
        item = Term::list({item, Term::integer(position++)});
    }
    return open(std::move(choice));
  } else if (relation.is(Kind::reaches)) {
    if (!a.is_ground() || !is_formula(a) || !is_goal(b)) {
      throw ValueError(fmt::format("{} needs a formula and a goal", to_short_text(relation)));
    }
    const std::optional<Bindings> found = query_.reaches(a, b);
    holds = found.has_value();
    if (found) {
      for (const auto& [variable, value] : found->entries()) unifier_.unify(variable, *value);
    }
  } else if (relation.has_placeholder() && relation.is_ground() && a != b) {
    holds = unifier_.is_hopeful || (relation.is(Kind::unequal) && !could_equal(a, b));
  } else if (a.is(Kind::placeholder) && a == b) {
    holds = relation.is(Kind::less_equal) || relation.is(Kind::greater_equal);
  } else {
    holds = compares(relation.kind(), evaluate(a, {}, query_.now_), evaluate(b, {}, query_.now_));
  }
  return holds ? std::optional(then) : std::nullopt;
}

std::optional<Resolution::TaskId> Resolution::open(Choice choice) {
  choice.mark = unifier_.mark();
  choice.task_count = tasks_.size();
  choices_.push_back(std::move(choice));
  return std::nullopt;
}

void Resolution::remember(Choice& choice) {
  if (remembered_ >= max_remembered_parts) return;
  std::vector<Term> cells;
  const auto [entry, is_new] = answers_.try_emplace(numbered(*choice.subject, cells));
  Answers& answers = entry->second;
  if (is_new) {
    remembered_ += parts_of(entry->first);
    choice.then = push({.condition = *choice.subject, .next = choice.then, .answers = &answers});
    open({.completes = &answers});
  } else if (answers.is_complete && !answers.is_spoilt) {
    choice.options = answers.atoms;
    choice.next_page = 0;
    choice.derivations = {};
  }
}

void Resolution::note(const Term& atom, Answers& answers) {
  if (remembered_ >= max_remembered_parts) answers.is_spoilt = true;
  if (answers.is_spoilt) return;
  remembered_ += parts_of(answers.atoms.emplace_back(unifier_.resolve(atom)));
  answers.is_spoilt = !is_plain_value(answers.atoms.back());
  // A ground atom is proved only once.
  answers.is_complete = atom.is_ground();
}

std::optional<Resolution::TaskId> Resolution::try_next(Choice& choice) {
  if (choice.completes != nullptr) choice.completes->is_complete = true;
  unifier_.undo(choice.mark);
  tasks_.resize(choice.task_count);
  const std::size_t index = choice.tried++;
  const std::size_t count = choice.options.size() + choice.derivations.size();
  std::optional<TaskId> next;
  if (index < choice.options.size()) {
    if (!choice.subject) {
      next = push({choice.options[index], choice.then});
    } else if (unifier_.unify(*choice.subject, choice.options[index])) {
      next = choice.then;
    }
  } else if (index < count) {
    const Derivation& rule =
        query_.beliefs_.theory().derivations()[choice.derivations[index - choice.options.size()]];
    Unifier::Renaming renaming;
    if (unifier_.unify(*choice.subject, unifier_.rename(rule.head, renaming))) {
      next = push({unifier_.rename(rule.body, renaming), choice.then});
    }
  }
  if (choice.tried == choice.options.size() && choice.next_page != 0) {
    turn_page(choice);
  } else if (choice.tried >= count) {
    choices_.pop_back();
  }
  return next;
}

void Resolution::turn_page(Choice& choice) {
  Beliefs::Page page = query_.beliefs_.candidates_from(choice.next_page, *choice.subject);
  query_.work_ += page.literals.size() / facts_per_step;
  choice.options = std::move(page.literals);
  choice.next_page = page.next;
  choice.tried = 0;
}

Formula Resolution::decide_parts(const Guard& guard) {
  if (is_connective(guard)) return guard.map([&](const Guard& part) { return decide_parts(part); });
  const bool is_derived = is_atom(guard) && !query_.beliefs_.theory().derivations_for(guard).empty();
  if (is_atom(guard) && !is_derived && !guard.has_expression()) return guard;
  if (is_provable(guard)) return Term::boolean(true);
  return is_atom(guard) ? current_value(guard) : Term::boolean(false);
}

Resolution::TaskId Resolution::push(Task task) {
  tasks_.push_back(std::move(task));
  return tasks_.size() - 1;
}

Term Resolution::current_value(const Term& term) const {
  return instantiate(unifier_.resolve(term), {}, query_.now_);
}

void Resolution::count_step() {
  constexpr std::size_t items_per_step = 4;
  Effort::spend();
  ++query_.work_;
  if (++steps_ + (unifier_.items_copied() / items_per_step) > max_query_steps) {
    throw LimitError(
        fmt::format("a guard passed the limit of {} steps{}", max_query_steps, in_derivation(deriving_)));
  }
}

}  // namespace goalflow::logic
