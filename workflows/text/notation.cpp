#include <fmt/core.h>

#include "logic/text/print.hpp"
#include "workflows/preference.hpp"
#include "workflows/text/duration.hpp"
#include "workflows/text/formats.hpp"

namespace goalflow::workflows {

namespace {

using logic::name_to_text;
using logic::to_text;

constexpr std::size_t indent_width = 2;

std::string assigned_to(const std::optional<Variable>& result) {
  return result ? to_text(*result) + " := " : std::string();
}

std::string guarded(const logic::Guard& guard) { return guard.is_true() ? "" : " | " + to_text(guard); }

std::string update_text(const logic::Update& update) {
  return (update.sign == logic::Update::Sign::add ? '+' : '-') + to_text(update.formula);
}

/// What matching sees of a service. Its grounding is left to the XML.
std::string service_text(const services::Service& service) {
  std::vector<Variable> parameters;
  parameters.reserve(service.parameters.size());
  for (const services::Parameter& parameter : service.parameters) parameters.push_back(parameter.variable);
  std::string text = "service " + to_text(logic::Term::compound(service.name, std::move(parameters))) + " {";
  const auto clause = [&](bool is_present, std::string_view word, const auto& terms) {
    if (is_present) text += fmt::format(" {} {};", word, to_text(terms));
  };
  clause(!service.takes.empty(), "takes", service.takes);
  clause(!service.precondition.is_true(), "requires", service.precondition);
  clause(!service.needs.is_true(), "needs", service.needs);
  clause(!service.achieves.empty(), "achieves", service.achieves);
  clause(!service.tells.empty(), "tells", service.tells);
  clause(service.cost.has_value(), "cost", service.cost.value_or(logic::Term()));
  if (service.freshness) text += fmt::format(" fresh {};", duration_text(*service.freshness));
  return text + " }";
}

std::string law_text(const logic::CausalLaw& law) {
  using Kind = logic::CausalLaw::Kind;
  std::string text;
  switch (law.kind) {
    case Kind::caused: text = "caused " + to_text(law.effect); break;
    case Kind::causes: text = to_text(*law.after) + " causes " + to_text(law.effect); break;
    case Kind::nonexecutable: text = "nonexecutable " + to_text(*law.after); break;
    case Kind::inertial: text = "inertial " + to_text(law.effect); break;
  }
  if (!law.condition.is_true()) text += " if " + to_text(law.condition);
  if (law.kind == Kind::caused && law.after) text += " after " + to_text(*law.after);
  if (!law.range.is_true()) text += " for " + to_text(law.range);
  return text + ";";
}

std::string repair_text(const logic::Formula& fallback) {
  return fallback == logic::Term::boolean(false) ? "auto" : "auto else " + to_text(fallback);
}

class NotationWriter {
 public:
  explicit NotationWriter(const Workflow& workflow) : workflow_(workflow) {}

  std::string write() && {
    write_declarations(workflow_.declarations);
    write_world(workflow_.declarations.world.laws());
    for (const auto& [service, undo] : workflow_.undos) {
      const std::string heading =
          fmt::format("{}.Undo =>", name_to_text(workflow_.declarations.catalog[service].name));
      out_ += '\n';
      undo.handler ? block(heading, *undo.handler) : line(heading + " " + repair_text(undo.repair));
    }
    for (const Procedure& procedure : workflow_.procedures) {
      out_ += '\n';
      block(fmt::format("{}({}) =>", logic::printable(procedure.name), to_text(procedure.parameters)),
            procedure.body);
    }
    out_ += '\n';
    block("main =>", workflow_.main);
    return std::move(out_);
  }

 private:
  void write_declarations(const Declarations& declared) {
    const auto each = [&](std::string_view word, std::span<const logic::Term> terms) {
      for (const logic::Term& term : terms) line(fmt::format("{} {};", word, to_text(term)));
    };
    line(fmt::format("workflow {};", name_to_text(declared.name)));
    for (const std::string& input : declared.inputs) line(fmt::format("input {};", name_to_text(input)));
    each("output", declared.outputs);
    each("law", declared.theory->laws());
    each("unique", declared.theory->uniques());
    for (const auto& [head, body] : declared.theory->derivations()) {
      line(fmt::format("{} :- {};", to_text(head), to_text(body)));
    }
    std::string preferred;
    for (const Preference preference : declared.preferences)
      preferred.append(preferred.empty() ? "" : ", ").append(name_of(preference));
    if (!preferred.empty()) line(fmt::format("prefer {};", preferred));
    each("believe", declared.beliefs);
    each("goal", declared.goals);
    for (const auto& [call, condition] : declared.constraints.desirable)
      line(fmt::format("desirable {} only if {};", to_text(call), to_text(condition)));
    each("never", declared.constraints.never);
    for (const Action& action : declared.actions) {
      std::string updates;
      for (const logic::Update& update : action.updates)
        updates += (updates.empty() ? " " : ", ") + update_text(update);
      line(fmt::format("action {}{} =>{};", to_text(action.head), guarded(action.condition), updates));
    }
    for (const services::Service& service : declared.catalog.services()) line(service_text(service));
  }

  void write_world(const std::vector<logic::CausalLaw>& laws) {
    if (laws.empty()) return;
    line("world {");
    ++depth_;
    for (const logic::CausalLaw& law : laws) line(law_text(law));
    --depth_;
    line("}");
  }

  void line(std::string_view text) { out_.append(depth_ * indent_width, ' ').append(text).append("\n"); }

  void block(std::string_view heading, ActivityId body) {
    line(heading);
    ++depth_;
    write(body);
    --depth_;
  }

  void write(ActivityId id) {
    std::visit([this](const auto& what) { write(what); }, workflow_.activities[id].what);
  }

  void write(const Empty& /*empty*/) { line("skip"); }
  void write(const Exit& /*exit*/) { line("exit"); }
  void write(const Throw& raise) { line("throw " + to_text(raise.fault)); }
  void write(const Assign& assign) { line(assigned_to(assign.variable) + to_text(assign.value)); }
  void write(const Wait& wait) { line("wait " + duration_text(wait.duration)); }
  void write(const Return& leave) {
    line("return " + (leave.is_reason ? "base(" + to_text(leave.value) + ")" : to_text(leave.value)));
  }
  void write(const Do& step) { line(to_text(step.action)); }
  void write(const Revise& revise) { line(update_text(revise.update)); }
  void write(const Check& check) { line(fmt::format("({})?", to_text(check.condition))); }
  void write(const Drop& drop) { line(fmt::format("drop({})", to_text(drop.goal))); }
  void write(const Reason& reason) {
    line(fmt::format("{}base({})", assigned_to(reason.result), to_text(reason.goal)));
  }

  void write(const Await& await) {
    line("await " + to_text(await.condition) +
         (await.within ? " within " + duration_text(*await.within) : ""));
  }

  void write(const Sequence& sequence) {
    if (sequence.steps.empty()) line("skip");
    for (const ActivityId& step : sequence.steps) {
      if (&step != &sequence.steps.front()) out_.insert(out_.size() - 1, ";");
      write(step);
    }
  }

  void write(const If& choice) {
    for (const If::Branch& branch : choice.branches) {
      const char* word = &branch == &choice.branches.front() ? "if" : "elif";
      block(fmt::format("{} {} then", word, to_text(branch.condition)), branch.body);
    }
    if (choice.branches.empty()) {
      choice.otherwise ? write(*choice.otherwise) : line("skip");
      return;
    }
    if (choice.otherwise) block("else", *choice.otherwise);
    line("fi");
  }

  void write(const While& loop) {
    block(fmt::format("while {} do", to_text(loop.condition)), loop.body);
    line("od");
  }

  void write(const ForEach& loop) {
    const std::string parallel =
        loop.parallel == logic::Term::integer(1) ? "" : " parallel " + to_text(loop.parallel);
    block(fmt::format("for {}{} do", to_text(loop.condition), parallel), loop.body);
    line("od");
  }

  void write(const Flow& flow) {
    for (const ActivityId& branch : flow.branches)
      block(&branch == &flow.branches.front() ? "parallel" : "||", branch);
    line(flow.branches.empty() ? "skip" : "end");
  }

  void write(const Scope& scope) {
    block(scope.variables.empty() ? "scope" : "scope " + to_text(scope.variables), scope.body);
    for (const auto& [pattern, body] : scope.handlers) block(to_text(pattern) + ".Handler =>", body);
    if (scope.compensation) block("Undo =>", *scope.compensation);
    line("end");
  }

  void closed_block(std::string_view heading, ActivityId body) {
    block(heading, body);
    line("end");
  }

  void write(const Transaction& transaction) { closed_block("transaction", transaction.body); }
  void write(const Repeat& loop) { closed_block("repeat", loop.body); }
  void write(const Prepare& prepare) { closed_block("prepare", prepare.body); }

  void write(const Lookahead& lookahead) {
    closed_block(lookahead.offers == 0 ? "lookahead" : fmt::format("lookahead approve {}", lookahead.offers),
                 lookahead.body);
  }

  void write(const Achieve& achieve) {
    const std::string failure = achieve.failure.is_false() ? "" : " unless " + to_text(achieve.failure);
    closed_block(fmt::format("achieve {}{} by", to_text(achieve.success), failure), achieve.body);
  }

  void write(const Choose& choose) {
    line(fmt::format("choose{}{}", choose.subject ? " " + to_text(*choose.subject) : "",
                     choose.retries ? " with retry" : ""));
    for (const Choose::Option& option : choose.options) {
      const std::string pattern = option.pattern ? to_text(*option.pattern) + " | " : "";
      const std::string name = option.name.empty() ? "" : "  // " + logic::printable(option.name);
      block(fmt::format("+ {}({})?{}", pattern, to_text(option.condition), name), option.body);
    }
    block("+ otherwise", choose.otherwise);
    line("end");
  }

  void write(const CallProcedure& call) {
    line(fmt::format("{}{}({})", assigned_to(call.result),
                     logic::printable(workflow_.procedures[call.procedure].name), to_text(call.arguments)));
  }

  void write(const Invoke& invoke) {
    const services::Catalog& catalog = workflow_.declarations.catalog;
    line(fmt::format(
        "{}{}^{}({}){}{}", assigned_to(invoke.result),
        invoke.service ? name_to_text(catalog[*invoke.service].name) : "discover",
        invoke.transient ? "np" : "p",
        invoke.goal ? to_text(invoke.input) + ", " + to_text(*invoke.goal) : to_text(invoke.arguments),
        invoke.or_goal ? " or " + to_text(*invoke.or_goal) : "",
        invoke.repair ? " undo " + repair_text(*invoke.repair) : ""));
  }

  const Workflow& workflow_;
  std::string out_;
  std::size_t depth_ = 0;
};

}  // namespace

std::string write_text(const Workflow& workflow) { return NotationWriter(workflow).write(); }

}  // namespace goalflow::workflows
