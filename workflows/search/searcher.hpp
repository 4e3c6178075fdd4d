// One search. It has the machine take each step, and keeps a copy of the threads wherever there is a choice.
// Each group of its functions is in the file that it names.
#pragma once

#include <deque>
#include <unordered_map>
#include <unordered_set>

#include "workflows/machine/run.hpp"
#include "workflows/search/memory.hpp"
#include "workflows/search/search.hpp"

namespace goalflow::workflows {

class Searcher final : private History {
 public:
  Searcher(const SearchProblem& problem, const SearchOptions& options);

  Findings search() &&;

 private:
  /// The first `count` of `rounds` are those that `thread` has yet to start.
  struct SharedRounds {
    ThreadId thread = 0;
    std::uint64_t fork = 0;
    std::shared_ptr<const std::vector<Round>> rounds;
    std::size_t count = 0;
  };
  struct Threads {
    /// Without the rounds that are in `waiting`.
    std::map<ThreadId, Thread> all;
    std::set<ThreadId> watches;
    std::vector<SharedRounds> waiting;
  };
  /// The machine's state at one moment. The beliefs, which are large, are put back from the trail.
  struct Snapshot {
    /// Of the only thread, unless `threads` is set.
    Frame frame;
    std::unique_ptr<Threads> threads;
    ThreadId running = 0;
    std::uint64_t last_id = 0;
    std::uint32_t changes = 0;
    std::uint32_t dropped = 0;
    std::uint64_t past = 0;
    std::uint32_t steps = 0;
    std::uint32_t length = 0;
    std::uint32_t decisions = 0;
    Memory::Mark memory;
    bool needs_approval = false;
  };

  // What is left of each kind of choice.
  struct Turns {
    std::uint32_t next = 0;
  };
  struct Options {
    logic::Term subject;
    const Decision* wanted = nullptr;
    std::uint32_t option = 0;
    /// How many of the ways in which its condition holds have been fetched, and the last of them that are
    /// unused.
    std::uint32_t fetched = 0;
    std::vector<logic::Bindings> unused;
    bool is_complete = false;
    bool has_opened = false;
  };
  struct Services {
    std::unique_ptr<Calling> calling;
    const Decision* wanted = nullptr;
    bool has_opened = false;
  };
  /// A `repeat` is searched for runs of just one number of rounds at a time.
  struct Rounds {
    std::uint32_t next = 0;
    bool was_reached = true;
    /// The fewest rounds after which each state was met.
    std::unique_ptr<std::unordered_map<std::uint64_t, std::uint32_t>> fewest;
  };
  struct Point {
    Snapshot at;
    std::variant<Turns, Options, Services, Rounds> rest;
    /// How many threads, and rounds of their own, this point and those before it hold.
    std::size_t weight = 0;
  };
  /// What is assumed, throughout a pass, of an information service that cannot be asked yet.
  struct Guess {
    enum class Kind : std::uint8_t { first_output, denial, all_outputs };
    std::string service;
    Kind kind = Kind::first_output;
    Kind last = Kind::first_output;
  };
  /// Ends the whole search.
  struct Ended {};

  // search.cpp: the passes, and going back.
  void add(const Record& record) override;
  bool wants_details() const override { return false; }
  void search_once();
  void advance();
  void take_plan();
  void note_dead_end();
  void open(decltype(Point::rest) rest);
  /// Takes the next option of the latest choice.
  void resume();
  Snapshot snapshot();
  std::unique_ptr<Threads> copy_threads();
  void restore(const Snapshot& snapshot);
  void add_step(PlanStep step);
  void fail(std::string message);
  void check_budget(std::size_t more_bytes = 0);
  /// While an old plan is tried, takes its next decision, and fails if that is not of `activity`. Null
  /// pointer then, and at any other time.
  const Decision* old_decision(std::optional<ActivityId> activity);

  // choices.cpp. Each `take_next` returns whether the choice has options left. One with none fails.
  void take_step();
  void explore(const auto& what) { run_.step(what); }
  void explore(const CallProcedure& call);
  void explore(const Choose& choice);
  void explore(const ForEach& loop);
  void explore(const While& loop);
  void explore(const Repeat& loop);
  void explore(const Transaction& transaction);
  void explore(const Lookahead& lookahead);
  void explore(const Exit& exit);
  void choose_turn();
  void give_turn(ThreadId thread);
  bool take_next(Turns& turns);
  bool take_next(Options& options);
  bool take_next(Rounds& rounds);
  void fetch(Options& options, const Choose::Option& option, const logic::Bindings& given);
  void enter_option(const Choose& choice, std::uint32_t index, logic::Bindings given,
                    const logic::Bindings& bound);
  void take_last_resort(const Choose& choice, const logic::Term& subject);
  /// Fails if the search has been here before.
  bool is_new_here();

  // simulation.cpp: calls and waits.
  void explore(const Invoke& invoke);
  void explore(const Prepare& prepare);
  void explore(const Await& await);
  void explore(const Wait& wait);
  bool take_next(Services& services);
  std::string why_no_service(const Calling& calling);
  void simulate(Calling& calling);
  logic::Formula guess_answer(const services::Service& service, const services::Call& call);
  /// Goes on to the next combination of guesses. If none is left, returns false and starts over.
  bool guess_again();
  bool can_ask(const Calling& calling);
  const Learned* known_answer(const services::Call& call) const;

  const SearchProblem& problem_;
  const SearchOptions& options_;
  const Workflow& workflow_;
  State state_;
  ThreadId root_;
  Trail trail_;
  Run run_;
  Memory memory_;
  std::deque<Point> points_;
  std::unordered_multimap<logic::Term, const Learned*> answers_;
  /// Shared by the steps that list tasks.
  std::unordered_map<const Choose::Option*, logic::Term> option_names_;

  std::vector<Guess> guesses_;
  std::uint32_t combinations_ = 0;

  // The present attempt.
  FoundPlan plan_;
  /// How many of its steps are no tasks.
  std::uint32_t length_ = 0;
  /// A hash of those steps.
  std::uint64_t past_ = 0;
  /// While an old plan is tried, how many of its decisions have been taken.
  std::optional<std::uint32_t> old_decisions_;
  /// The running thread has been given the step at which it stands.
  bool has_turn_ = false;
  /// The rest of the last preparation, the next last.
  std::vector<Operation> preparation_;
  bool has_placeholders_ = false;

  SearchProgress progress_;
  Findings findings_;
  std::unordered_set<std::uint64_t> plans_found_;
};

}  // namespace goalflow::workflows
