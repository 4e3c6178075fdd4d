#include "orchestrator/durable/outline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "logic/text/print.hpp"
#include "services/json_terms.hpp"
#include "workflows/text/formats.hpp"
#include "workflows/text/picture.hpp"

namespace goalflow::orchestrator::durable {
namespace {

using logic::Term;
using services::json_number;
using workflows::Picture;
using NodeKind = Picture::Node::Kind;
using Members = std::vector<std::pair<std::string, Term>>;

/// Empty for a block or an undo, which the graph leaves out.
std::string kind_of(const Picture::Node& node) {
  switch (node.kind) {
    case NodeKind::start: return "task";
    case NodeKind::procedure: return node.lines.front().find_first_of("!?") == 0 ? "goal" : "task";
    case NodeKind::option: return "plan";
    case NodeKind::action: return "action";
    case NodeKind::service: return "service";
    case NodeKind::gap: return "discover";
    case NodeKind::block:
    case NodeKind::undo: return "";
  }
  std::unreachable();
}

/// Where the edges of a node are drawn from, and whether an undo lies between.
struct Origin {
  std::size_t node = 0;
  bool is_undo = false;
};

/// The picture's edges past its blocks and undos, each of which has one edge to it, before those from it.
std::vector<std::pair<Origin, const Picture::Edge*>> direct_edges(const Picture& picture) {
  std::vector<Origin> origins(picture.nodes.size());
  for (std::size_t id = 0; id < origins.size(); ++id) origins[id].node = id;
  std::vector<std::pair<Origin, const Picture::Edge*>> edges;
  std::set<std::tuple<std::size_t, bool, std::size_t, std::string_view>> seen;
  for (const Picture::Edge& edge : picture.edges) {
    const Origin from = origins[edge.from];
    if (const Picture::Node& target = picture.nodes[edge.to]; kind_of(target).empty()) {
      origins[edge.to] = {from.node, from.is_undo || target.kind == NodeKind::undo};
    } else if (seen.emplace(from.node, from.is_undo, edge.to, edge.label).second) {
      edges.emplace_back(from, &edge);
    }
  }
  return edges;
}

Term graph_of(const Picture& picture) {
  const auto direct = direct_edges(picture);
  // The main activity is a node only if it does more than pursue goals and tasks.
  const bool has_start = std::ranges::any_of(direct, [&](const auto& entry) {
    return picture.nodes[entry.first.node].kind == NodeKind::start &&
           picture.nodes[entry.second->to].kind != NodeKind::procedure;
  });
  const auto is_shown = [&](const Picture::Node& node) {
    return node.kind == NodeKind::start ? has_start : !kind_of(node).empty();
  };

  std::vector<Term> nodes;
  for (std::size_t id = 0; id < picture.nodes.size(); ++id) {
    const Picture::Node& node = picture.nodes[id];
    if (!is_shown(node)) continue;
    nodes.push_back(Term::object({{"id", json_number(id)},
                                  {"kind", Term::string(kind_of(node))},
                                  {"label", Term::string(fmt::to_string(fmt::join(node.lines, " ")))},
                                  {"line", node.source_line == 0 ? Term() : json_number(node.source_line)}}));
  }
  std::vector<Term> edges;
  for (const auto& [from, edge] : direct) {
    if (!is_shown(picture.nodes[from.node])) continue;
    Members members{{"from", json_number(from.node)}, {"to", json_number(edge->to)}};
    if (!edge->label.empty()) members.emplace_back("goal", Term::string(edge->label));
    if (edge->discovered) members.emplace_back("discovered", Term::boolean(true));
    if (from.is_undo) members.emplace_back("undo", Term::boolean(true));
    edges.push_back(Term::object(std::move(members)));
  }
  return Term::object({{"nodes", Term::list(std::move(nodes))}, {"edges", Term::list(std::move(edges))}});
}

}  // namespace

Term read_outline(store::Store& store, Deployments& deployments, const std::string& name,
                  std::uint32_t version) {
  const std::shared_ptr<const workflows::Workflow> workflow = deployments.find(name, version).workflow;
  const workflows::Declarations& declarations = workflow->declarations;
  std::vector<Term> inputs;
  inputs.reserve(declarations.inputs.size());
  for (const std::string& input : declarations.inputs) inputs.push_back(Term::string(input));
  std::vector<Term> goals;
  goals.reserve(declarations.goals.size());
  for (const logic::Goal& goal : declarations.goals) goals.push_back(Term::string(logic::to_text(goal)));
  std::string source = store.source(name, version);
  return Term::object({{"name", Term::string(name)},
                       {"version", json_number(version)},
                       {"source", source.empty() ? Term() : Term::string(std::move(source))},
                       {"workflow", Term::string(workflows::write_text(*workflow))},
                       {"inputs", Term::list(std::move(inputs))},
                       {"goals", Term::list(std::move(goals))},
                       {"graph", graph_of(workflows::picture_of(*workflow))}});
}

}  // namespace goalflow::orchestrator::durable
