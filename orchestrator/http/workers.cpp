#include "orchestrator/http/workers.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <system_error>
#include <utility>

#include "orchestrator/http/blocked_signals.hpp"

namespace goalflow::orchestrator::http {

void Workers::run(Job job) {
  {
    const std::scoped_lock lock(mutex_);
    if (stopped_) return;
    if (jobs_.size() >= idle_threads_ && threads_.size() < max_threads_) {
      const int error = start_thread();
      if (threads_.empty()) throw std::system_error(error, std::generic_category(), "cannot start a thread");
    }
    jobs_.push_back(std::move(job));
  }
  changed_.notify_one();
}

void Workers::stop() {
  {
    const std::scoped_lock lock(mutex_);
    stopped_ = true;
  }
  changed_.notify_all();
  for (const pthread_t thread : std::exchange(threads_, {})) pthread_join(thread, nullptr);
  jobs_.clear();
}

int Workers::start_thread() {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, worker_stack_bytes);
  const BlockedSignals blocked;
  const auto entry = [](void* workers) -> void* {
    static_cast<Workers*>(workers)->work();
    return nullptr;
  };
  pthread_t thread{};
  const int error = pthread_create(&thread, &attributes, entry, this);
  pthread_attr_destroy(&attributes);
  if (error == 0) threads_.push_back(thread);
  return error;
}

void Workers::work() {
  pthread_setname_np(pthread_self(), name_);
  // On Linux each thread has a priority of its own.
  if (niceness_ != 0) setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + niceness_);
  std::unique_lock lock(mutex_);
  for (;;) {
    ++idle_threads_;
    changed_.wait(lock, [this] { return stopped_ || !jobs_.empty(); });
    --idle_threads_;
    if (stopped_) return;
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    job();
    job = nullptr;
    lock.lock();
  }
}

}  // namespace goalflow::orchestrator::http
