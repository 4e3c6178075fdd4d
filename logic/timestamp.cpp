#include "logic/timestamp.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace goalflow::logic {
namespace {

namespace chrono = std::chrono;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Whether `text` has the shape of `pattern`, in which 0 stands for a digit.
bool fits(std::string_view text, std::string_view pattern) {
  return std::ranges::equal(text, pattern,
                            [](char c, char want) { return want == '0' ? is_digit(c) : c == want; });
}

int number_at(std::string_view text, std::size_t offset, std::size_t length) {
  int value = 0;
  for (const char digit : text.substr(offset, length)) value = (value * 10) + (digit - '0');
  return value;
}

}  // namespace

std::optional<std::string> to_rfc3339(Time time) {
  if (time < chrono::sys_days(chrono::year(0) / 1 / 1) ||
      time >= chrono::sys_days(chrono::year(10'000) / 1 / 1)) {
    return std::nullopt;
  }
  const chrono::sys_days day = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss clock(time - day);
  const std::string fraction =
      clock.subseconds().count() == 0 ? "" : fmt::format(".{:03}", clock.subseconds().count());
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count(), fraction);
}

std::optional<Time> from_rfc3339(std::string_view text) {
  if (text.size() < 20 || !fits(text.substr(0, 10), "0000-00-00") ||
      !std::string_view("Tt ").contains(text[10]) || !fits(text.substr(11, 8), "00:00:00")) {
    return std::nullopt;
  }
  const chrono::year_month_day date =
      chrono::year(number_at(text, 0, 4)) / number_at(text, 5, 2) / number_at(text, 8, 2);
  const chrono::hours hours(number_at(text, 11, 2));
  const chrono::minutes minutes(number_at(text, 14, 2));
  const chrono::seconds seconds(number_at(text, 17, 2));
  if (!date.ok() || hours.count() > 23 || minutes.count() > 59 || seconds.count() > 60) return std::nullopt;
  Time time = chrono::sys_days(date) + hours + minutes + seconds;

  text.remove_prefix(19);
  if (text.starts_with('.')) {
    const std::size_t end = text.find_first_not_of("0123456789", 1);
    if (end == 1 || end == std::string_view::npos) return std::nullopt;
    time += Duration(number_at(std::string(text.substr(1, end - 1)) + "00", 0, 3));
    text.remove_prefix(end);
  }
  if (text == "Z" || text == "z") return time;
  if (!fits(text, "+00:00") && !fits(text, "-00:00")) return std::nullopt;
  const chrono::minutes offset((number_at(text, 1, 2) * 60) + number_at(text, 4, 2));
  return text.starts_with('+') ? time - offset : time + offset;
}

}  // namespace goalflow::logic
