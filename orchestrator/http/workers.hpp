// Threads for work that must not hold up an event loop.
#pragma once

#include <pthread.h>

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <mutex>
#include <vector>

namespace goalflow::orchestrator::http {

/// As much as a main thread has several times over. Only what is used takes memory.
inline constexpr std::size_t worker_stack_bytes = std::size_t{32} << 20;

/// Begins jobs in the order given, on threads that it starts as they are needed and that take no signals.
class Workers {
 public:
  using Job = std::move_only_function<void()>;

  /// `name` shows in process lists. `niceness` lowers the threads' priority, as nice(1) does.
  Workers(const char* name, std::size_t max_threads, int niceness = 0)
      : name_(name), max_threads_(max_threads), niceness_(niceness) {}
  ~Workers() { stop(); }

  /// `job` must not throw. Throws std::system_error if there is no thread and none can be started.
  void run(Job job);

  /// Waits for the jobs that have begun. No other will.
  void stop();

 private:
  int start_thread();
  void work();

  const char* const name_;
  const std::size_t max_threads_;
  const int niceness_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  std::vector<pthread_t> threads_;
  std::size_t idle_threads_ = 0;
  bool stopped_ = false;
};

}  // namespace goalflow::orchestrator::http
