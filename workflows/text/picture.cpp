#include "workflows/text/picture.hpp"

#include <map>
#include <set>
#include <utility>

#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "workflows/callable.hpp"

namespace goalflow::workflows {

namespace {

using logic::to_short_text;
using NodeKind = Picture::Node::Kind;

std::string label(std::string_view name) { return logic::printable(logic::abbreviate(name)); }

class Painter {
 public:
  explicit Painter(const Workflow& workflow) : workflow_(workflow) {}

  Picture paint() && {
    const std::size_t start = add(NodeKind::start, {label(workflow_.declarations.name)});
    for (const Procedure& procedure : workflow_.procedures) add(NodeKind::procedure, {label(procedure.name)});
    visit(workflow_.main, start);
    for (std::size_t index = 0; index < workflow_.procedures.size(); ++index) {
      visit(workflow_.procedures[index].body, node_of_procedure(index));
    }
    draw_service_undos();
    return std::move(picture_);
  }

 private:
  static std::size_t node_of_procedure(std::size_t index) { return index + 1; }

  std::size_t add(NodeKind kind, std::vector<std::string> lines) {
    picture_.nodes.push_back({kind, std::move(lines), line_});
    return picture_.nodes.size() - 1;
  }

  /// The one node of that kind and name.
  std::size_t shared(NodeKind kind, const std::string& name) {
    const auto [entry, is_new] = shared_.emplace(std::pair(kind, name), picture_.nodes.size());
    if (is_new) add(kind, {label(name)});
    return entry->second;
  }

  void connect(std::size_t from, std::size_t to, const std::string& text = {}, bool discovered = false) {
    if (drawn_.emplace(from, to, text, discovered).second)
      picture_.edges.push_back({from, to, text, discovered});
  }

  /// A new node that `from` leads to.
  std::size_t add_below(std::size_t from, NodeKind kind, std::vector<std::string> lines) {
    const std::size_t node = add(kind, std::move(lines));
    connect(from, node);
    return node;
  }

  void draw_repair(const std::string& heading, const logic::Formula& fallback, std::size_t from) {
    const bool has_fallback = fallback != logic::Term::boolean(false);
    add_below(from, NodeKind::undo,
              {heading, has_fallback ? "auto else " + to_short_text(fallback) : "auto"});
  }

  /// Those of the services that are drawn, which an undo may add to.
  void draw_service_undos() {
    std::map<services::ServiceIndex, ServiceUndo> left = workflow_.undos;
    const auto draw_if_used = [&](const auto& entry) {
      const auto& [service, undo] = entry;
      const auto used = shared_.find({NodeKind::service, workflow_.declarations.catalog[service].name});
      if (used == shared_.end()) return false;
      if (undo.handler) {
        visit(*undo.handler, add_below(used->second, NodeKind::undo, {"undo"}));
      } else {
        draw_repair("undo", undo.repair, used->second);
      }
      return true;
    };
    for (bool has_drawn = true; has_drawn;) has_drawn = std::erase_if(left, draw_if_used) > 0;
  }

  std::string undo_heading(const Invoke& invoke) const {
    return "undo " + (invoke.service ? label(workflow_.declarations.catalog[*invoke.service].name)
                                     : to_short_text(*invoke.goal));
  }

  void visit(ActivityId id, std::size_t from) {
    const Activity& activity = workflow_.activities[id];
    const std::uint32_t outer = std::exchange(line_, activity.line == 0 ? line_ : activity.line);
    std::visit([&](const auto& what) { draw(what, from); }, activity.what);
    line_ = outer;
  }

  /// Activities that use nothing and hold no others.
  void draw(const auto& /*activity*/, std::size_t /*from*/) {}

  void draw(const While& loop, std::size_t from) { visit(loop.body, from); }
  void draw(const ForEach& loop, std::size_t from) { visit(loop.body, from); }
  void draw(const Do& step, std::size_t from) { connect(from, shared(NodeKind::action, step.action.text())); }
  void draw(const CallProcedure& call, std::size_t from) { connect(from, node_of_procedure(call.procedure)); }

  void draw(const Sequence& sequence, std::size_t from) {
    for (const ActivityId step : sequence.steps) visit(step, from);
  }

  void draw(const Flow& flow, std::size_t from) {
    for (const ActivityId branch : flow.branches) visit(branch, from);
  }

  void draw(const If& choice, std::size_t from) {
    for (const If::Branch& branch : choice.branches) visit(branch.body, from);
    if (choice.otherwise) visit(*choice.otherwise, from);
  }

  void draw(const Scope& scope, std::size_t from) {
    visit(scope.body, from);
    for (const Scope::Handler& handler : scope.handlers) visit(handler.body, from);
    if (!scope.compensation) return;
    const auto* invoke = std::get_if<Invoke>(&workflow_.activities[scope.body].what);
    visit(*scope.compensation,
          add_below(from, NodeKind::undo, {invoke != nullptr ? undo_heading(*invoke) : "undo"}));
  }

  void draw(const Transaction& transaction, std::size_t from) {
    visit(transaction.body, add_below(from, NodeKind::block, {"transaction"}));
  }

  void draw(const Repeat& loop, std::size_t from) {
    visit(loop.body, add_below(from, NodeKind::block, {"repeat"}));
  }

  void draw(const Achieve& achieve, std::size_t from) {
    std::vector<std::string> lines{"achieve " + to_short_text(achieve.success)};
    if (!achieve.failure.is_false()) lines.push_back("unless " + to_short_text(achieve.failure));
    visit(achieve.body, add_below(from, NodeKind::block, std::move(lines)));
  }

  /// One that only prepares is drawn as the preparation.
  void draw(const Lookahead& lookahead, std::size_t from) {
    if (lookahead.offers == 0 && std::holds_alternative<Prepare>(workflow_.activities[lookahead.body].what))
      return visit(lookahead.body, from);
    visit(lookahead.body,
          add_below(from, NodeKind::block, {lookahead.offers == 0 ? "lookahead" : "lookahead approve"}));
  }

  void draw(const Prepare& prepare, std::size_t from) {
    const Activity& target = workflow_.activities[prepare.body];
    std::vector<std::string> lines{"prepare"};
    if (const auto* check = std::get_if<Check>(&target.what))
      lines.push_back(to_short_text(check->condition));
    visit(prepare.body, add_below(from, NodeKind::block, std::move(lines)));
  }

  void draw(const Choose& choose, std::size_t from) {
    for (const Choose::Option& option : choose.options) {
      std::vector<std::string> lines{option.name.empty() ? "option" : label(option.name)};
      if (option.pattern) lines.push_back(to_short_text(*option.pattern));
      if (!option.condition.is_true()) lines.push_back("if " + to_short_text(option.condition));
      if (option.line != 0) line_ = option.line;
      if (picture_.nodes[from].source_line == 0) picture_.nodes[from].source_line = line_;
      visit(option.body, add_below(from, NodeKind::option, std::move(lines)));
    }
    visit(choose.otherwise, from);
  }

  void draw(const Invoke& invoke, std::size_t from) {
    draw_services(invoke, from);
    if (invoke.repair) draw_repair(undo_heading(invoke), *invoke.repair, from);
  }

  void draw_services(const Invoke& invoke, std::size_t from) {
    const services::Catalog& catalog = workflow_.declarations.catalog;
    const std::string goal = invoke.goal ? to_short_text(*invoke.goal) : "";
    if (invoke.service) {
      connect(from, shared(NodeKind::service, catalog[*invoke.service].name), goal);
      return;
    }
    if (!logic::is_goal(*invoke.goal)) {
      connect(from, shared(NodeKind::gap, "any service that matches"), goal, true);
      return;
    }
    const logic::Theory& theory = *workflow_.declarations.theory;
    bool matched = false;
    for (const services::ServiceIndex index : catalog.candidates(logic::atom_of(*invoke.goal), theory)) {
      if (!may_match(catalog[index], theory, invoke.input, *invoke.goal)) continue;
      connect(from, shared(NodeKind::service, catalog[index].name), goal, true);
      matched = true;
    }
    if (!matched) connect(from, shared(NodeKind::gap, "no service matches"), goal, true);
  }

  const Workflow& workflow_;
  Picture picture_;
  /// Of the innermost activity or option that has one.
  std::uint32_t line_ = 0;
  std::map<std::pair<NodeKind, std::string>, std::size_t> shared_;
  std::set<std::tuple<std::size_t, std::size_t, std::string, bool>> drawn_;
};

}  // namespace

Picture picture_of(const Workflow& workflow) { return Painter(workflow).paint(); }

}  // namespace goalflow::workflows
