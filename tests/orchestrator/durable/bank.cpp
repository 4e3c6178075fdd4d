#include "tests/orchestrator/durable/bank.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace goalflow::orchestrator::durable {

const std::string_view Bank::program = R"(
goal transfer;
transfer => transaction {
     hold undo auto
  >> onceDebit(!debited(Id)) undo { refund(Id) }
  >> route
  >> { credit || { transaction { onceFee undo { waive } } >> await approved >> notice undo { retract } } }
  >> wait 1s >> settle
};
route => lock undo auto >> wire undo { recall };
route => post undo { recallPost };

service hold       { at "http://bank.invalid"; timeout 20s; retry 1; }
service release    { at "http://bank.invalid"; timeout 20s; retry 1; }
service onceDebit  { achieves debited(Id); http POST "http://bank.invalid"; on 200 => debited($.id); retry 2; }
service refund(Id) { http PUT "http://bank.invalid/{Id}"; retry 1; }
service lock       { http PUT "http://bank.invalid"; retry 1; }
service unlock     { http DELETE "http://bank.invalid"; }
service wire       { at "http://bank.invalid"; timeout 20s; }
service recall     { at "http://bank.invalid"; timeout 20s; }
service post       { http PUT "http://bank.invalid"; retry 2; }
service recallPost { http DELETE "http://bank.invalid"; retry 1; }
service credit     { http PUT "http://bank.invalid"; retry 2; undo { onceTakeBack }; }
service onceTakeBack { http POST "http://bank.invalid"; retry 1; }
service onceFee    { http POST "http://bank.invalid"; retry 2; }
service waive      { http DELETE "http://bank.invalid"; retry 1; }
service notice     { at "http://bank.invalid"; timeout 20s; retry 2; }
service retract    { http DELETE "http://bank.invalid"; }
service settle     { http PUT "http://bank.invalid"; retry 2; undo { reopen }; }
service reopen     { http DELETE "http://bank.invalid"; retry 1; }

world {
  hold causes held;       nonexecutable hold if held;
  release causes ~held;   nonexecutable release if ~held;
  lock causes locked;     nonexecutable lock if locked or ~held;
  unlock causes ~locked;  nonexecutable unlock if ~locked;
  inertial held;
  inertial locked;
}
)";

namespace {

struct Entry {
  std::string step;
  std::string undo;
  /// The steps that may come just before it. One stands for as long as it does.
  Strings after;
};

const std::vector<Entry> entries = {
    {"hold", "release", {}},
    {"onceDebit", "refund", {"hold"}},
    {"lock", "unlock", {"onceDebit"}},
    {"wire", "recall", {"lock"}},
    {"post", "recallPost", {"onceDebit"}},
    {"credit", "onceTakeBack", {"wire", "post"}},
    {"onceFee", "waive", {"wire", "post"}},
    {"notice", "retract", {"onceFee"}},
    {"settle", "reopen", {"credit"}},
    {"settle", "reopen", {"notice"}},
};

std::string service_of(const Request& request) { return request.label.substr(0, request.label.find('(')); }

}  // namespace

bool Bank::declines(const Request& request) {
  const std::string service = service_of(request);
  Strings& keys = accounts_[request.traceparent].keys[service];
  const auto turn = static_cast<std::size_t>(std::ranges::find(keys, request.key) - keys.begin());
  if (turn == keys.size()) keys.push_back(request.key);
  return (service == "refund" && turn == 0) || (service == "settle" && turn < declined_settlements_);
}

void Bank::carry_out(Request& request) {
  const std::string& order = request.traceparent;
  Account& account = accounts_[order];
  const std::string service = service_of(request);
  if (service == "onceDebit") {
    account.debit = request.call;
    request.success = services::Outcome::of(*receipt(order, request.call));
  }
  if (!account.entered.insert(request.key).second) return;

  if (const auto undone = std::ranges::find(entries, service, &Entry::undo); undone != entries.end()) {
    // A step whose outcome is unknown is undone too, so the bank may never have seen it.
    const std::size_t begun = audit_.count(order, Audit::Kind::call_sent, formula(undone->step));
    audit_.expect(std::exchange(account.undone[undone->step], begun) < begun, order,
                  "no undo is repeated under a new key, but " + service + " is");
    audit_.expect(service != "refund" || request.label == fmt::format("refund({})", account.debit), order,
                  "the refund names the debit");
    account.standing.erase(undone->step);
  } else {
    audit_.expect(account.standing.insert(service).second, order, service + " never stands twice");
  }
  const auto stands = [&](const std::string& step) { return account.standing.contains(step); };
  for (const Entry& entry : entries) {
    audit_.expect(!stands(entry.step) || entry.after.empty() || std::ranges::any_of(entry.after, stands),
                  order,
                  fmt::format("steps are undone last first, but {} leaves {} adrift", service, entry.step));
  }
  audit_.expect(!stands("post") || !stands("lock"), order, "a route is undone before the next is tried");
}

std::optional<logic::Formula> Bank::receipt(const std::string& order, workflows::WaitId call) {
  if (accounts_[order].debit != call) return std::nullopt;
  return formula(fmt::format("debited({})", call));
}

void Bank::check_books(const std::string& order, bool is_achieved) {
  // Whatever stands has all that comes before it.
  const std::set<std::string>& standing = accounts_[order].standing;
  audit_.expect(is_achieved ? standing.contains("settle") : standing.empty(), order,
                fmt::format("it is wholly {}, but the books hold: {}", is_achieved ? "done" : "undone",
                            fmt::join(standing, ", ")));
}

}  // namespace goalflow::orchestrator::durable
