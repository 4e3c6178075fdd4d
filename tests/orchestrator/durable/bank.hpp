// A bank at which each order is one transaction. It keeps books of what stands, whatever the engine believes.
#pragma once

#include <set>

#include "tests/orchestrator/durable/audit.hpp"

namespace goalflow::orchestrator::durable {

class Bank {
 public:
  /// The orchestration that it serves. The services whose names start with "once" are not repeatable.
  static const std::string_view program;

  /// Of each order it declines the first refund, and the first `declined_settlements` settlements.
  Bank(Audit& audit, std::size_t declined_settlements)
      : audit_{audit}, declined_settlements_{declined_settlements} {}

  /// The same key always gets the same verdict.
  bool declines(const Request& request);
  /// Enters the request in the books, once for each key, and checks that it comes in its turn.
  void carry_out(Request& request);
  /// What the debit with that number answers; nothing for any other call.
  std::optional<logic::Formula> receipt(const std::string& order, workflows::WaitId call);
  /// Checks that the order is wholly done if it was achieved, and otherwise wholly undone.
  void check_books(const std::string& order, bool is_achieved);

 private:
  struct Account {
    /// The steps that were carried out and not undone.
    std::set<std::string> standing;
    /// For each step, how often the engine had begun it when it was last undone.
    std::map<std::string, std::size_t> undone;
    /// The keys of each service's requests, in order.
    std::map<std::string, Strings> keys;
    std::set<std::string> entered;
    workflows::WaitId debit = 0;
  };

  Audit& audit_;
  std::size_t declined_settlements_;
  std::map<std::string, Account> accounts_;
};

}  // namespace goalflow::orchestrator::durable
