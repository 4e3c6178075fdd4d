// Goalflow as a library. It needs C++17 and nothing but the standard library.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#define GOALFLOW_PUBLIC __attribute__((visibility("default")))

// Each class holds only a pointer, so that later versions can add to it without a rebuild of its users.
// Those that declare copying alone stay usable after std::move.
namespace goalflow {

/// The version of the library that is loaded, as `MAJOR.MINOR.PATCH`.
GOALFLOW_PUBLIC std::string_view version() noexcept;

/// Bad input, or something that kept a run from starting. `what()` has each finding as the command line
/// prints it. A goal that is not achieved is no Error, but a Result.
class GOALFLOW_PUBLIC Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// How an instance was left. Later versions may add values.
enum class Status : std::uint8_t {
  achieved = 0,         ///< every top-level goal
  failed = 1,           ///< it ended otherwise
  needs_attention = 2,  ///< no answer says whether a call altered the world, or an undo failed
  waiting = 3,          ///< for a belief or an approval that nothing will bring
  cancelled = 4,        ///< its open transactions are undone
};

/// What an instance came to.
class GOALFLOW_PUBLIC Result {
 public:
  Result(const Result&) = default;
  Result& operator=(const Result&) = default;

  Status status() const;
  /// The value that `--json` prints, on one line: status, goals, beliefs, calls, actions and output.
  std::string json() const;
  /// About the scenario or the options, such as input that is not declared.
  std::vector<std::string> warnings() const;
  /// A line for each way in which it departs from the scenario's `expect`.
  std::vector<std::string> differences() const;

 private:
  friend class Orchestration;
  struct Data;
  explicit Result(std::shared_ptr<const Data> data);
  std::shared_ptr<const Data> data_;
};

/// What a live run starts with. The values are checked by `Orchestration::run`.
class GOALFLOW_PUBLIC RunOptions {
 public:
  RunOptions();
  RunOptions(const RunOptions& other);
  RunOptions& operator=(const RunOptions& other);
  ~RunOptions();

  /// Adds a ground formula to the starting beliefs. It is read as code: pass users' data through `input`.
  RunOptions& believe(std::string formula);
  /// A JSON object with a member for each declared input.
  RunOptions& input(std::string json);
  /// The value of `${name}`, in place of the variable `GOALFLOW_VAR_name`.
  RunOptions& set(std::string name, std::string value);
  /// The value of `${secret.name}`, in place of the variable `GOALFLOW_SECRET_name`.
  RunOptions& secret(std::string name, std::string value);
  /// A PEM file of authorities to trust besides the system's.
  RunOptions& ca_file(std::filesystem::path file);
  /// Adds a user's constraints: `desirable`, `never` and `believe`. They are read as code.
  RunOptions& constraints(std::string text);
  /// The same from a file, which may import others.
  RunOptions& constraints_file(std::filesystem::path file);
  /// The most time, and memory in bytes, that one search for a plan may take.
  RunOptions& search_budget(std::chrono::milliseconds time, std::size_t bytes);
  /// Answers each `lookahead approve`. `decide` gets the offer as JSON, on another thread, and returns the
  /// number of a plan from 1, or 0 to reject them all. The run does not return before it does.
  RunOptions& on_offer(std::function<std::size_t(const std::string& offer)> decide);

 private:
  friend class Orchestration;
  struct Data;
  std::unique_ptr<Data> data_;
};

/// A checked and compiled orchestration. It never changes, so copies are cheap and threads may share one.
class GOALFLOW_PUBLIC Orchestration {
 public:
  /// Reads goal rules or compiled XML. Imports are relative to the file. Throws Error.
  static Orchestration from_file(const std::filesystem::path& file);
  /// As `from_file`, but it reads no file and so refuses imports. Messages call the text `name`.
  static Orchestration from_text(std::string_view text, std::string_view name = "text");

  Orchestration(const Orchestration&) = default;
  Orchestration& operator=(const Orchestration&) = default;

  /// Each as `goalflow check` prints it.
  std::vector<std::string> warnings() const;
  /// The WS-BPEL that `goalflow compile` writes. It has no imports, and `from_text` reads it back.
  std::string xml() const;

  /// Runs an instance in virtual time against a scenario in JSON or YAML. In the empty scenario every
  /// service answers `ok`. `seed` decides the scenario's draws. Throws Error.
  Result simulate(std::string_view scenario = {}, std::uint64_t seed = 0) const;
  /// As `simulate`, with the scenario in a file.
  Result simulate_file(const std::filesystem::path& scenario, std::uint64_t seed = 0) const;

  /// Runs an instance against live services, and blocks until nothing more can happen. It prints nothing and
  /// handles no signal. Throws Error, before anything is sent, on options that are wrong or missing.
  Result run(const RunOptions& options = {}) const;

 private:
  struct Data;
  explicit Orchestration(std::shared_ptr<const Data> data);
  std::shared_ptr<const Data> data_;
};

}  // namespace goalflow

#undef GOALFLOW_PUBLIC
