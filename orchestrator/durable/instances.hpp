// The instances that are in memory. Each takes one step at a time: compute it, commit it, and only then act
// on it.
#pragma once

#include <deque>
#include <unordered_map>

#include "orchestrator/durable/committer.hpp"
#include "orchestrator/durable/courier.hpp"
#include "orchestrator/durable/views.hpp"

namespace goalflow::orchestrator::durable {

class Instances {
 public:
  /// `on_asleep` is told when the next timer of an instance that leaves memory is due.
  Instances(Surroundings& around, std::function<void(logic::Time)> on_asleep);

  std::size_t size() const { return residents_.size(); }

  /// How many searches are on a lane.
  std::size_t searches() const { return searches_; }

  Courier& courier() { return courier_; }

  /// Takes the first step of `position`. It is a conflict if another server has just used its idempotency
  /// key.
  void create(Position position, workflows::Start start, Reply<void> reply);
  /// Brings the instance into memory if need be, or asks its owner. The reply comes when the step is on disk.
  void request(const std::string& id, Stimulus stimulus, Reply<void> reply);
  /// Sees to it that the instance's timers fire and its calls are recovered, however long the store fails.
  void wake(const std::string& id);

  /// What is on disk of an instance that is owned and in memory; null pointer for any other.
  std::shared_ptr<const Position> position(const std::string& id) const;
  /// Nothing unless it can be made cheaply from memory.
  std::optional<View> view(const std::string& id) const;

  /// After `is_draining` is set: holds back unsent calls, stops the searches, and runs `done` when no
  /// instance is left in memory.
  void drain(Task done);

 private:
  struct Resident {
    std::string id;
    /// What is on disk; nothing until it has been read.
    std::shared_ptr<const Position> position;
    /// The lease under which it is owned, or 0. Unless that is held, another server may be past `position`.
    store::Fence fence = 0;
    /// Grows when another server turns out to have taken over. Answers to earlier calls are then dropped.
    std::uint64_t tenure = 0;
    logic::Time since;
    /// What has happened since, each with its reply unless it was delivered.
    std::vector<Stimulus> stimuli;
    std::vector<Reply<void>> replies;
    /// It is being read, stepped or committed.
    bool is_busy = false;
    std::deque<workflows::Send> unsent;
    std::size_t in_flight = 0;
    /// Those that are on a lane. Erasing one stops it.
    std::map<workflows::WaitId, Stopper> searches;
    std::optional<Alarms::Handle> alarm;
    /// Of its whole history, while that is short and it has not left memory.
    std::unique_ptr<workflows::Report> report;
  };
  /// The stimuli of the step under way.
  struct Batch {
    std::shared_ptr<const std::vector<Stimulus>> stimuli;
    std::vector<Reply<void>> replies;
  };

  bool owns(const Resident& resident) const { return around_.membership.holds(resident.fence); }
  static bool is_unborn(const Resident& resident) {
    return resident.position && resident.position->summary.progress.revision == 0;
  }
  /// Whether it is to go to the server whose share it is.
  bool should_move(const Resident& resident) const;
  /// Whether it stays in memory for a timer that is `due` then.
  bool lingers(const Resident& resident, std::optional<logic::Time> due) const;

  Resident& admit(const std::string& id);
  void enqueue(Resident& resident, Stimulus stimulus, Reply<void> reply);
  /// Does what is next for a resident, which may be to leave memory.
  void advance(Resident& resident);
  /// Advances a resident that was busy.
  void go_on(Resident& resident);
  void rest(Resident& resident);
  /// Writes an empty step, after which any server may take the next.
  void let_go(Resident& resident);
  void load(Resident& resident);
  /// Goes on from what the store holds.
  void resume(Resident& resident, std::shared_ptr<const Position> stored, store::Fence fence);
  /// Forgets all but the requests.
  static void forfeit(Resident& resident);
  void pass_on(Resident& resident, store::Fence owner);
  void compute(Resident& resident);
  void commit(Resident& resident, Batch batch, Step step);
  /// After another server's step came first.
  void try_again(Resident& resident, Batch batch);
  void act(Resident& resident, Step& step);
  /// Takes note of the calls that ended between two positions of an instance.
  void learn(const Position& before, const Position& after);
  void announce(const Position& position, const workflows::Record& change);
  void send_calls(Resident& resident);
  /// Stops the searches that the instance no longer waits for, and begins those of `step`.
  void update_searches(Resident& resident, Step& step);
  void search_on(Lane lane, Resident& resident, workflows::StartSearch search);
  /// Tells the instance that its queued calls were not sent, so that it sends again those it still wants.
  static void hold_back_calls(Resident& resident);
  /// Refuses the requests, and tries what was delivered again later.
  void back_off(Resident& resident, Batch batch, const Problem& problem);
  void empty_memory(Task done);
  static Batch take_batch(Resident& resident);

  Surroundings& around_;
  std::function<void(logic::Time)> on_asleep_;
  Committer committer_;
  Courier courier_;
  std::unordered_map<std::string, Resident> residents_;
  /// For each orchestration that prefers reliability, what its instances have seen of the services.
  std::unordered_map<std::string, std::map<std::string, workflows::Observed>> observed_;
  std::size_t searches_ = 0;
  Task on_drained_;
};

}  // namespace goalflow::orchestrator::durable
