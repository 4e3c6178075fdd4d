// A limited amount of something, shared on one thread.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>

namespace goalflow::orchestrator::http {

/// Counts what its shares hold, which may outlive it.
class Quota {
 public:
  /// Holds an amount until it is destroyed.
  class Share {
   public:
    explicit Share(const Quota& quota, std::size_t amount = 0) : used_(quota.used_) { resize(amount); }
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    ~Share() { resize(0); }

    std::size_t size() const { return size_; }

    /// Holds `amount` from now on, whether or not there is room.
    void resize(std::size_t amount) { *used_ += amount - std::exchange(size_, amount); }

   private:
    std::shared_ptr<std::size_t> used_;
    std::size_t size_ = 0;
  };

  explicit Quota(std::size_t limit) : limit_(limit) {}

  std::size_t limit() const { return limit_; }
  std::size_t used() const { return *used_; }
  bool has_room(std::size_t amount) const { return *used_ + amount <= limit_; }

 private:
  std::size_t limit_;
  std::shared_ptr<std::size_t> used_ = std::make_shared<std::size_t>(0);
};

}  // namespace goalflow::orchestrator::http
