// An instance's history as server-sent events.
#include <fmt/core.h>

#include "orchestrator/server/exchange.hpp"
#include "services/json.hpp"

namespace goalflow::orchestrator::server {
namespace {

using durable::HistoryPage;

/// A stream holds so many records at most, and asks for more when its client has taken them.
constexpr std::size_t records_at_a_time = 100;

std::string events_of(const HistoryPage& page) {
  // A comment keeps proxies from closing a quiet connection.
  if (page.records.empty()) return ":\n\n";
  std::string text;
  for (const logic::Term& record : page.records) {
    text += fmt::format("id: {}\ndata: {}\n\n", record.find("seq")->as_integer(), services::to_json(record));
  }
  return text;
}

void send_page(const SharedExchange& exchange, const HistoryPage& page) {
  const bool is_last = page.has_ended && !page.has_more;
  exchange->client().write(events_of(page), [exchange, is_last, cursor = page.cursor] {
    if (is_last || !exchange->may_wait()) return exchange->client().finish();
    exchange->engine().history(exchange->arguments().text("id"), cursor, records_at_a_time, wait_slice,
                               [exchange](const std::expected<HistoryPage, durable::Problem>& next) {
                                 next ? send_page(exchange, *next) : exchange->client().finish();
                               });
  });
}

std::uint64_t first_cursor(const Exchange& exchange) {
  const auto asked = exchange.arguments().number("cursor", 0, INT64_MAX);
  const std::string_view last = http::find_header(exchange.headers(), "Last-Event-ID").value_or("");
  return last.empty() ? asked.value_or(0) : read_number("Last-Event-ID", last, 0, INT64_MAX);
}

}  // namespace

void stream_events(const SharedExchange& exchange) {
  const std::uint64_t cursor = first_cursor(*exchange);
  exchange->take_place(exchange->api().streams, "event streams");
  const auto begin = [exchange](const HistoryPage& page) {
    // Only this status keeps a browser from connecting again.
    if (page.has_ended && page.records.empty()) return exchange->send({204});
    exchange->begin({{"Content-Type", "text/event-stream"}, {"Cache-Control", "no-store"}});
    send_page(exchange, page);
  };
  exchange->engine().history(exchange->arguments().text("id"), cursor, records_at_a_time,
                             logic::Duration::zero(), exchange->then<HistoryPage>(begin));
}

}  // namespace goalflow::orchestrator::server
