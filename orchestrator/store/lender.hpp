// A few connections that many threads share.
#pragma once

#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <vector>

namespace goalflow::orchestrator::store {

/// Lends each of its items to one thread at a time.
template <typename Item>
class Lender {
 public:
  struct GiveBack {
    Lender* lender;
    void operator()(Item* item) const {
      const std::scoped_lock lock{lender->mutex_};
      lender->idle_.push_back(item);
      lender->returned_.notify_one();
    }
  };
  using Loan = std::unique_ptr<Item, GiveBack>;

  /// Only before the first loan.
  template <typename... Arguments>
  Item& add(Arguments&&... arguments) {
    return *idle_.emplace_back(&items_.emplace_back(std::forward<Arguments>(arguments)...));
  }

  /// Waits until one is free.
  Loan borrow() {
    std::unique_lock lock{mutex_};
    returned_.wait(lock, [this] { return !idle_.empty(); });
    Item* item = idle_.back();
    idle_.pop_back();
    return {item, GiveBack{this}};
  }

 private:
  std::deque<Item> items_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<Item*> idle_;
};

}  // namespace goalflow::orchestrator::store
