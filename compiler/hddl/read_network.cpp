#include <fmt/core.h>

#include <algorithm>

#include "compiler/hddl/reader.hpp"

namespace goalflow::compiler::hddl {

using logic::abbreviate;

namespace {

/// Lists the parts of `(and …)`, or else `list` itself unless it is empty.
void list_parts(const Expression& list, std::vector<const Expression*>& parts) {
  if (list.begins("and")) {
    for (const Expression& part : list.rest()) list_parts(part, parts);
  } else if (!list.is_empty_list()) {
    parts.push_back(&list);
  }
}

struct Node {
  const Expression* written = nullptr;
  Subtask subtask;
  std::vector<std::size_t> later;
  std::size_t earlier = 0;

  std::string name() const { return abbreviate(written->items.front().text); }
};

}  // namespace

Subtask Reader::read_subtask(const Expression& call) {
  if (call.items.empty()) expected("a task with its arguments", call);
  Subtask subtask;
  subtask.task = resolve(tasks_, call.items.front());
  const Task& task = model_.tasks[subtask.task];
  // The parameters of a declaration that has an error are not known.
  const std::size_t arity = task.head.is(logic::Kind::null) ? call.rest().size() : task.head.arity();
  subtask.call = read_call(call, tasks_.spellings[subtask.task], arity);
  if (definition_ == domain_) {
    subtask.line = definition_->place_of(call).line();
    return subtask;
  }
  for (std::size_t i = 0; i < task.types.size(); ++i) {
    const logic::Term& argument = subtask.call.arg(i);
    const std::string& type = task.types[i].text();
    if (argument.is_ground() &&
        !std::ranges::binary_search(model_.types.at(type), model_.object_positions.at(argument)))
      fail(call.rest()[i],
           fmt::format("'{}' is not of the {}", abbreviate(argument.text()), abbreviate(type)));
  }
  return subtask;
}

void Reader::read_network(const Keywords& keywords, Method& method) {
  const auto parts_of = [&](std::string_view keyword) {
    std::vector<const Expression*> parts;
    if (keywords.contains(keyword)) list_parts(*keywords.at(keyword), parts);
    return parts;
  };
  if (keywords.contains(":constraints")) read_condition(*keywords.at(":constraints"), true, method.condition);
  const bool is_ordered = keywords.contains(":ordered-subtasks");
  if (is_ordered && keywords.contains(":subtasks"))
    fail(*keywords.at(":subtasks"), "the subtasks are given twice");

  std::vector<Node> nodes;
  const auto order = [&](std::size_t first, std::size_t second) {
    nodes[first].later.push_back(second);
    ++nodes[second].earlier;
  };
  Names labels{"subtask"};
  std::vector<std::size_t> labelled;
  for (const Expression* part : parts_of(is_ordered ? ":ordered-subtasks" : ":subtasks")) {
    const bool has_label = part->items.size() == 2 && part->items[1].is_list();
    if (has_label && labels.add(name_in(part->items[0], "a subtask")).second) {
      labelled.push_back(nodes.size());
    } else if (has_label && !is_ordered) {
      fail(part->items[0],
           fmt::format("the subtask '{}' is declared twice", abbreviate(part->items[0].text)));
    }
    Subtask subtask = read_subtask(has_label ? part->items[1] : *part);
    nodes.push_back({part, std::move(subtask), {}, 0});
    if (is_ordered && nodes.size() > 1) order(nodes.size() - 2, nodes.size() - 1);
  }
  for (const Expression* part : parts_of(":ordering")) {
    if (part->items.size() != 3 || (!part->begins("<") && !part->items[1].is("<")))
      fail(*part, "expected an ordering, such as (< first second)");
    const std::size_t first = labelled[resolve(labels, part->items[part->begins("<") ? 1 : 0])];
    order(first, labelled[resolve(labels, part->items[2])]);
  }

  std::vector<std::size_t> ready;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (nodes[i].earlier == 0) ready.push_back(i);
  }
  while (ready.size() == 1) {
    Node& next = nodes[ready.front()];
    ready.clear();
    method.subtasks.push_back(std::move(next.subtask));
    std::ranges::copy_if(next.later, std::back_inserter(ready),
                         [&](std::size_t later) { return --nodes[later].earlier == 0; });
  }
  if (!ready.empty()) {
    fail(*nodes[ready[1]].written,
         fmt::format("the subtasks '{}' and '{}' are not ordered", nodes[ready[0]].name(),
                     nodes[ready[1]].name()),
         "only total orders are supported: add to the ':ordering', or use ':ordered-subtasks'");
  }
  if (method.subtasks.size() < nodes.size()) fail(*keywords.at(":ordering"), "the ordering has a cycle");
}

}  // namespace goalflow::compiler::hddl
