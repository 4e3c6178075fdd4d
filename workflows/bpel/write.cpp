#include "workflows/bpel/bpel.hpp"
#include "workflows/bpel/spelling.hpp"
#include "workflows/bpel/writing.hpp"
#include "workflows/preference.hpp"
#include "workflows/text/duration.hpp"

namespace goalflow::workflows {

namespace bpel {
namespace {

using logic::Kind;
using logic::to_text;
using services::xml::Writer;

Writer::Attributes fault_attributes(const logic::Term& fault) {
  const std::string prefix = fault.text() == failure_name ? "gf:" : "tns:";
  return {{"faultName", prefix + encode_name(fault.text())}, {"gf:arguments", unless_empty(fault.args())}};
}

std::string_view update_element(const logic::Update& update) {
  return update.sign == logic::Update::Sign::add ? "gf:believe" : "gf:forget";
}

Writer::Attribute update_attribute(const logic::Update& update) {
  return {update.sign == logic::Update::Sign::add ? "formula" : "literal", to_text(update.formula)};
}

class ProcessWriter {
 public:
  explicit ProcessWriter(const Workflow& workflow) : workflow_(workflow) {}

  std::string write() && {
    out_.open("process", {{"name", encode_name(workflow_.declarations.name)},
                          {"targetNamespace", std::string(target_namespace)},
                          {"xmlns", std::string(bpel_namespace)},
                          {"xmlns:gf", std::string(extension_namespace)},
                          {"xmlns:tns", std::string(target_namespace)},
                          {"expressionLanguage", std::string(expression_language)}});
    write_declarations(workflow_.declarations);
    write_world(workflow_.declarations.world.laws());
    write_undos();
    for (const Procedure& procedure : workflow_.procedures) {
      out_.separate();
      wrap("gf:procedure",
           {{"name", encode_text(procedure.name)}, {"parameters", unless_empty(procedure.parameters)}},
           procedure.body);
    }
    out_.separate();
    out_.open("extensions");
    out_.leaf("extension", {{"namespace", std::string(extension_namespace)}, {"mustUnderstand", "yes"}});
    out_.close();
    out_.separate();
    write(workflow_.main);
    out_.close();
    return std::move(out_).finish();
  }

 private:
  void write_declarations(const Declarations& declared) {
    out_.separate();
    for (const std::string& input : declared.inputs) out_.leaf("gf:input", {{"name", encode_text(input)}});
    write_each("gf:output", "condition", declared.outputs);
    write_each("gf:law", "formula", declared.theory->laws());
    write_each("gf:unique", "atom", declared.theory->uniques());
    for (const auto& [head, body] : declared.theory->derivations()) {
      out_.leaf("gf:derivation", {{"head", to_text(head)}, {"condition", unless_true(body)}});
    }
    for (const Preference preference : declared.preferences)
      out_.leaf("gf:prefer", {{"by", std::string(name_of(preference))}});
    write_each("gf:belief", "formula", declared.beliefs);
    write_each("gf:goal", "goal", declared.goals);
    for (const auto& [call, condition] : declared.constraints.desirable)
      out_.leaf("gf:desirable", {{"call", to_text(call)}, {"condition", to_text(condition)}});
    write_each("gf:never", "condition", declared.constraints.never);
    out_.separate();
    for (const Action& action : declared.actions) {
      out_.open("gf:action", {{"head", to_text(action.head)},
                              {"condition", unless_true(action.condition)},
                              {"gf:line", unless_zero(action.line)}});
      for (const logic::Update& update : action.updates)
        out_.leaf(update_element(update), {update_attribute(update)});
      out_.close();
    }
    out_.separate();
    for (const services::Service& service : declared.catalog.services()) write_service(service, out_);
  }

  void write_world(const std::vector<logic::CausalLaw>& laws) {
    using LawKind = logic::CausalLaw::Kind;
    if (laws.empty()) return;
    out_.separate();
    out_.open("gf:world");
    for (const logic::CausalLaw& law : laws) {
      const bool is_caused = law.kind == LawKind::caused;
      out_.leaf("gf:" + std::string(law_kinds.at(static_cast<std::size_t>(law.kind))),
                {{"call", is_caused ? Value() : if_given(law.after)},
                 {"formula", law.kind == LawKind::nonexecutable ? Value() : to_text(law.effect)},
                 {"if", unless_true(law.condition)},
                 {"after", is_caused ? if_given(law.after) : Value()},
                 {"for", unless_true(law.range)},
                 {"gf:line", unless_zero(law.line)}});
    }
    out_.close();
  }

  void write_undos() {
    for (const auto& [service, undo] : workflow_.undos) {
      out_.separate();
      out_.open("gf:undo", {{"service", encode_text(workflow_.declarations.catalog[service].name)},
                            {"repair", undo.handler ? Value() : to_text(undo.repair)}});
      if (undo.handler) wrap("compensationHandler", {}, *undo.handler);
      out_.close();
    }
  }

  void write_each(std::string_view element, std::string_view attribute, std::span<const logic::Term> terms) {
    for (const logic::Term& term : terms) out_.leaf(element, {{attribute, to_text(term)}});
  }

  void write(ActivityId id) {
    const Activity& activity = workflow_.activities[id];
    const std::size_t outer = open_activities_;
    line_ = activity.line;
    std::visit([this](const auto& what) { write(what); }, activity.what);
    for (; open_activities_ > outer; --open_activities_) out_.close();
  }

  /// Opens the element of the activity being written, until that ends.
  void begin(std::string_view name, Writer::Attributes attributes = {}) {
    if (name.starts_with("gf:")) {
      out_.open("extensionActivity");
      ++open_activities_;
    }
    attributes.push_back({"gf:line", unless_zero(line_)});
    out_.open(name, attributes);
    ++open_activities_;
  }

  void wrap(std::string_view name, const Writer::Attributes& attributes, ActivityId body) {
    out_.open(name, attributes);
    write(body);
    out_.close();
  }

  void write_group(std::string_view name, const std::vector<ActivityId>& members) {
    begin(members.empty() ? "empty" : name);
    for (const ActivityId member : members) write(member);
  }

  void write_guarded(const logic::Guard& condition, ActivityId body) {
    out_.leaf("condition", {}, to_text(condition));
    write(body);
  }

  void write(const Empty& /*empty*/) { begin("empty"); }
  void write(const Exit& /*exit*/) { begin("exit"); }
  void write(const Sequence& sequence) { write_group("sequence", sequence.steps); }
  void write(const Flow& flow) { write_group("flow", flow.branches); }

  void write(const If& choice) {
    if (choice.branches.empty()) {
      choice.otherwise ? write(*choice.otherwise) : begin("empty");
      return;
    }
    begin("if");
    write_guarded(choice.branches.front().condition, choice.branches.front().body);
    for (const If::Branch& branch : std::span(choice.branches).subspan(1)) {
      out_.open("elseif");
      write_guarded(branch.condition, branch.body);
      out_.close();
    }
    if (choice.otherwise) wrap("else", {}, *choice.otherwise);
  }

  void write(const While& loop) {
    begin("while");
    write_guarded(loop.condition, loop.body);
  }

  void write(const Scope& scope) {
    begin("scope");
    if (!scope.variables.empty()) {
      out_.open("variables");
      for (const Variable& variable : scope.variables)
        out_.leaf("variable", {{"name", encode_name(variable.text())}});
      out_.close();
    }
    if (!scope.handlers.empty()) {
      out_.open("faultHandlers");
      for (const auto& [pattern, body] : scope.handlers) {
        if (pattern.is(Kind::variable)) {
          wrap("catchAll", {{"gf:variable", pattern.is_wildcard() ? Value() : pattern.text()}}, body);
        } else {
          wrap("catch", fault_attributes(pattern), body);
        }
      }
      out_.close();
    }
    if (scope.compensation) wrap("compensationHandler", {}, *scope.compensation);
    write(scope.body);
  }

  void write(const Transaction& transaction) {
    begin("gf:transaction");
    write(transaction.body);
  }

  void write(const Achieve& achieve) {
    begin("gf:achieve", {{"success", to_text(achieve.success)},
                         {"failure", achieve.failure.is_false() ? Value() : to_text(achieve.failure)}});
    write(achieve.body);
  }

  void write(const Lookahead& lookahead) {
    begin("gf:lookahead", {{"approve", unless_zero(lookahead.offers)}});
    write(lookahead.body);
  }

  void write(const Repeat& loop) {
    begin("gf:repeat");
    write(loop.body);
  }

  void write(const Prepare& prepare) {
    begin("gf:prepare");
    write(prepare.body);
  }

  void write(const Throw& raise) {
    if (raise.fault.is(Kind::compound)) {
      begin("throw", fault_attributes(raise.fault));
    } else {
      begin("gf:raise", {{"fault", to_text(raise.fault)}});
    }
  }

  void write(const Assign& assign) {
    begin("assign");
    out_.open("copy");
    out_.leaf("from", {}, to_text(assign.value));
    out_.leaf("to", {{"variable", encode_name(assign.variable.text())}});
    out_.close();
  }

  void write(const Wait& wait) {
    begin("wait");
    out_.leaf("for", {}, duration_text(wait.duration));
  }

  void write(const Choose& choose) {
    begin("gf:choose", {{"subject", if_given(choose.subject)}, {"retry", if_set(choose.retries)}});
    for (const Choose::Option& option : choose.options) {
      wrap("gf:option",
           {{"name", option.name.empty() ? Value() : encode_text(option.name)},
            {"pattern", if_given(option.pattern)},
            {"condition", unless_true(option.condition)},
            {"gf:line", unless_zero(option.line)}},
           option.body);
    }
    wrap("gf:otherwise", {}, choose.otherwise);
  }

  void write(const CallProcedure& call) {
    begin("gf:call", {{"procedure", encode_text(workflow_.procedures[call.procedure].name)},
                      {"arguments", unless_empty(call.arguments)},
                      {"result", if_given(call.result)}});
  }

  void write(const Invoke& invoke) {
    const services::Catalog& catalog = workflow_.declarations.catalog;
    begin("gf:invoke", {{"service", invoke.service ? encode_text(catalog[*invoke.service].name) : Value()},
                        {"arguments", unless_empty(invoke.arguments)},
                        {"input", unless_true(invoke.input)},
                        {"goal", if_given(invoke.goal)},
                        {"orGoal", if_given(invoke.or_goal)},
                        {"result", if_given(invoke.result)},
                        {"transient", if_set(invoke.transient)},
                        {"repair", if_given(invoke.repair)}});
  }

  void write(const Return& leave) {
    begin("gf:return", {{leave.is_reason ? "reason" : "value", unless_true(leave.value)}});
  }
  void write(const Reason& reason) {
    begin("gf:reason", {{"goal", to_text(reason.goal)}, {"result", to_text(reason.result)}});
  }
  void write(const Do& step) { begin("gf:do", {{"action", to_text(step.action)}}); }
  void write(const Revise& revise) {
    begin(update_element(revise.update), {update_attribute(revise.update)});
  }
  void write(const Check& check) { begin("gf:check", {{"condition", to_text(check.condition)}}); }
  void write(const Drop& drop) { begin("gf:drop", {{"goal", to_text(drop.goal)}}); }

  void write(const Await& await) {
    begin("gf:await", {{"condition", to_text(await.condition)},
                       {"within", await.within ? duration_text(*await.within) : Value()}});
  }

  void write(const ForEach& loop) {
    const bool in_turn = loop.parallel.is(Kind::integer) && loop.parallel.as_integer() == 1;
    begin("gf:forEach",
          {{"condition", to_text(loop.condition)}, {"parallel", in_turn ? Value() : to_text(loop.parallel)}});
    write(loop.body);
  }

  const Workflow& workflow_;
  Writer out_;
  std::uint32_t line_ = 0;
  std::size_t open_activities_ = 0;
};

}  // namespace
}  // namespace bpel

std::string write_bpel(const Workflow& workflow) { return bpel::ProcessWriter(workflow).write(); }

}  // namespace goalflow::workflows
