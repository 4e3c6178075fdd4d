// The routes that start, show and steer instances.
#include "orchestrator/server/bodies.hpp"
#include "orchestrator/server/exchange.hpp"
#include "workflows/report.hpp"

namespace goalflow::orchestrator::server {
namespace {

using durable::View;
using logic::Duration;
using logic::Term;

/// A request that may wait until its instance has ended, needs attention or offers plans.
class Wait {
 public:
  /// `began` says whether the request started the instance.
  Wait(SharedExchange exchange, bool began) : exchange_(std::move(exchange)), began_(began) {
    const Duration wanted = exchange_->arguments().wait();
    if (wanted > Duration::zero()) exchange_->take_place(exchange_->api().waiters, "waiting requests");
    deadline_ = http::from_now(wanted);
  }

  /// How long the engine is to wait this time.
  Duration slice() const {
    return std::clamp(std::chrono::ceil<Duration>(deadline_ - http::Clock::now()), Duration::zero(),
                      wait_slice);
  }

  durable::Reply<View> first_reply() const {
    return exchange_->then<View>([*this](View view) { go_on(std::move(view)); });
  }

 private:
  void go_on(View view) const {
    const bool is_settled = workflows::has_ended(view.status) ||
                            view.status == workflows::Status::needs_attention ||
                            view.json.find("offers") != nullptr;
    if (is_settled || slice() == Duration::zero() || !exchange_->may_wait()) return answer(std::move(view));
    const std::string id = view.id;
    // An instance that was started must be acknowledged, even if a later look at it fails.
    exchange_->engine().get(id, slice(), [*this, last = std::move(view)](auto next) {
      exchange_->attempt([&] { next ? go_on(std::move(*next)) : answer(last); });
    });
  }

  void answer(View view) const {
    if (!began_) return exchange_->send_json(std::move(view.json));
    exchange_->send_json(std::move(view.json), workflows::has_ended(view.status) ? 200 : 202,
                         {{"Location", "/v1/instances/" + view.id}});
  }

  SharedExchange exchange_;
  bool began_;
  http::Clock::time_point deadline_;
};

durable::Reply<View> send_instance(const SharedExchange& exchange) {
  return exchange->then<View>([exchange](View view) { exchange->send_json(std::move(view.json)); });
}

std::string id_of(const SharedExchange& exchange) { return exchange->arguments().text("id"); }

void check_status(const std::string& status) {
  std::vector<std::string> names;
  names.reserve(workflows::all_statuses.size());
  for (const workflows::Status known : workflows::all_statuses) names.emplace_back(workflows::name_of(known));
  require_known("status", status, names);
}

}  // namespace

void start_instance(const SharedExchange& exchange) {
  const auto version = exchange->arguments().number("version", 1, UINT32_MAX);
  const Wait wait(exchange, true);
  exchange->read_body(read_start, [exchange, version, wait](durable::StartRequest request) {
    request.orchestration = exchange->arguments().text("name");
    if (version) request.version = static_cast<std::uint32_t>(*version);
    // A large body gives back its room with the first reply, which should not be put off.
    const Duration first = exchange->has_large_body() ? Duration::zero() : wait.slice();
    exchange->engine().start(std::move(request), first, wait.first_reply());
  });
}

void get_instance(const SharedExchange& exchange) {
  const Wait wait(exchange, false);
  exchange->engine().get(id_of(exchange), wait.slice(), wait.first_reply());
}

void list_instances(const SharedExchange& exchange) {
  const Arguments& arguments = exchange->arguments();
  store::Filter filter{arguments.text("status"), arguments.text("orchestration"), arguments.text("cursor")};
  if (!filter.status.empty()) check_status(filter.status);
  const std::size_t size = arguments.page_size();
  const auto send_page = [exchange, size](std::vector<store::Summary> found) {
    const bool has_more = found.size() > size;
    if (has_more) found.pop_back();
    const Term instances = list_of(found, [](const store::Summary& one) { return durable::to_term(one); });
    exchange->send_json(Term::object(
        {{"instances", instances}, {"cursor", has_more ? json_string(found.back().origin.id) : Term()}}));
  };
  exchange->engine().list(std::move(filter), size + 1,
                          exchange->then<std::vector<store::Summary>>(send_page));
}

void get_history(const SharedExchange& exchange) {
  const auto send_page = [exchange](durable::HistoryPage page) {
    exchange->send_json(Term::object({{"records", Term::list(std::move(page.records))},
                                      {"cursor", page.has_more ? json_number(page.cursor) : Term()}}));
  };
  const std::uint64_t cursor = exchange->arguments().number("cursor", 0, INT64_MAX).value_or(0);
  const std::size_t size = exchange->arguments().page_size();
  exchange->engine().history(id_of(exchange), cursor, size, Duration::zero(),
                             exchange->then<durable::HistoryPage>(send_page));
}

void get_beliefs(const SharedExchange& exchange) {
  exchange->engine().beliefs(id_of(exchange), exchange->arguments().number("seq", 0, INT64_MAX),
                             exchange->then_send());
}

void tell(const SharedExchange& exchange) {
  exchange->read_body(read_beliefs, [exchange](std::vector<logic::Formula> beliefs) {
    exchange->engine().tell(id_of(exchange), std::move(beliefs), send_instance(exchange));
  });
}

void add_goal(const SharedExchange& exchange) {
  exchange->read_body(read_goal, [exchange](logic::Goal goal) {
    exchange->engine().add_goal(id_of(exchange), std::move(goal), send_instance(exchange));
  });
}

void approve(const SharedExchange& exchange) {
  const Wait wait(exchange, false);
  exchange->read_body(read_approval, [exchange, wait](durable::Approval approval) {
    exchange->engine().approve(id_of(exchange), approval, wait.first_reply());
  });
}

void cancel(const SharedExchange& exchange) {
  const Wait wait(exchange, false);
  exchange->read_body(read_nothing, [exchange, wait](std::monostate) {
    exchange->engine().cancel(id_of(exchange), wait.first_reply());
  });
}

void kill(const SharedExchange& exchange) {
  exchange->read_body(read_nothing, [exchange](std::monostate) {
    exchange->engine().kill(id_of(exchange), send_instance(exchange));
  });
}

void resolve(const SharedExchange& exchange) {
  exchange->read_body(read_resolution, [exchange](durable::Resolution resolution) {
    exchange->engine().resolve(id_of(exchange), std::move(resolution), send_instance(exchange));
  });
}

void call_back(const SharedExchange& exchange) {
  exchange->read_body(read_callback, [exchange](const services::Outcome& outcome) {
    const std::string token = exchange->arguments().text("token");
    const auto acknowledge = [exchange] {
      exchange->send_json(Term::object({{"received", Term::boolean(true)}}));
    };
    exchange->engine().call_back(token, exchange->api().redact(outcome, token),
                                 exchange->then<void>(acknowledge));
  });
}

}  // namespace goalflow::orchestrator::server
