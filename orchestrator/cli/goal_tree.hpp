// The goal tree, drawn line by line as an instance runs.
#pragma once

#include <cstdint>
#include <functional>
#include <set>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "orchestrator/cli/terminal.hpp"
#include "workflows/report.hpp"

namespace goalflow::orchestrator::cli {

/// Goals nested deeper are not drawn.
inline constexpr std::size_t max_tree_goal_depth = 10;
/// No more lines are drawn in a whole simulation, or between two waits of a live run.
inline constexpr std::size_t max_tree_lines = 80;

/// Never takes a line back. Where parallel branches take turns, it repeats the headings that lead to the one
/// that goes on.
class GoalTree final : public workflows::History {
 public:
  struct Options {
    bool colour = false;
    /// Each wait renews the allowance of lines.
    bool live = false;
    /// Lifts both limits.
    bool full = false;
  };

  /// `write` gets each line, with its newline.
  GoalTree(std::function<void(std::string_view)> write, Options options);

  void add(const workflows::Record& record) override;
  bool wants_details() const override { return true; }

  /// A call is drawn when it ends. This draws, once, each that has been in flight since the last tick.
  void tick();
  /// Draws the calls left in flight, and the top-level goals that failed without being pursued.
  void finish(const workflows::Result& result);

 private:
  using NodeId = workflows::NodeId;
  using Record = workflows::Record;

  /// A pursuit, plan, call, transaction, lookahead or undo that is drawn, and has not ended or may be gone
  /// back to.
  struct Node {
    NodeId parent = 0;
    /// The outermost transaction that it is or lies in, else 0.
    NodeId transaction = 0;
    /// How far the lines under it are indented.
    std::size_t level = 0;
    std::size_t goal_depth = 0;
    std::string label;
    logic::Time started;
    /// What is forgotten with it: the plans of a pursuit, and all that lies in an outermost transaction.
    std::vector<NodeId> parts;
    /// The rules and services that it has been seen to pass over.
    std::unordered_set<std::string> passed;
    bool hides_goals = false;
  };

  struct Line {
    std::string_view mark;
    Style style = Style::plain;
    std::string label;
    std::string detail;
  };

  void start(const Record& record);
  void end(const Record& record);
  void forget(NodeId id);
  void go_back(const Record& record);
  void follow_call(const Record& record);
  void follow_plan(const Record& record);
  void pass_over(const Record& record);
  void note_step(const Record& record);
  void draw_calls_in_flight(NodeId newest);

  /// Draws `line` under the node `parent`, unless the allowance is used up, which makes it return false.
  bool draw(NodeId parent, const Line& line);
  void lead_to(NodeId node);
  void write_line(std::size_t level, const Line& line);
  bool is_used_up() const { return !options_.full && lines_ > max_tree_lines; }

  std::function<void(std::string_view)> write_;
  Options options_;
  std::unordered_map<NodeId, Node> nodes_;
  std::set<NodeId> undrawn_calls_;
  NodeId newest_at_last_tick_ = 0;
  std::unordered_set<logic::Term> pursued_at_top_;
  /// The headings under which the last line stands, outermost first.
  std::vector<NodeId> headings_;
  bool last_was_failure_ = false;
  std::size_t lines_ = 0;
  logic::Time now_;
};

}  // namespace goalflow::orchestrator::cli
