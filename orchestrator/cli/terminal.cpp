#include "orchestrator/cli/terminal.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <mutex>
#include <system_error>
#include <utility>

namespace goalflow::orchestrator::cli {
namespace {

bool takes_escapes(int descriptor) {
  const char* terminal = std::getenv("TERM");
  return isatty(descriptor) == 1 && (terminal == nullptr || std::string_view(terminal) != "dumb");
}

bool has_colour(int descriptor) {
  const char* refusal = std::getenv("NO_COLOR");
  return takes_escapes(descriptor) && (refusal == nullptr || *refusal == '\0');
}

/// Writes `text` in place of the status line, if one is shown.
int write_over_status(int descriptor, std::string_view text, bool is_status = false) {
  static std::mutex mutex;
  static bool has_status = false;
  const std::scoped_lock lock(mutex);
  if (std::exchange(has_status, is_status && !text.empty())) write_all(STDERR_FILENO, "\r\x1b[K");
  return write_all(descriptor, text);
}

}  // namespace

std::string paint(std::string_view text, Style style, bool colour) {
  static constexpr std::array codes = {"", "32", "31", "33", "2", "1"};
  if (!colour || style == Style::plain || text.empty()) return std::string(text);
  return fmt::format("\x1b[{}m{}\x1b[0m", codes[std::to_underlying(style)], text);
}

std::string excerpt(std::string_view text, std::size_t limit) {
  return logic::printable(logic::abbreviate(text, limit));
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

bool output_has_colour() { return has_colour(STDOUT_FILENO); }
bool errors_have_colour() { return has_colour(STDERR_FILENO); }

int write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(descriptor, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd writable{.fd = descriptor, .events = POLLOUT};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

void print(std::string_view text) {
  const int error = write_over_status(STDOUT_FILENO, text);
  if (error == EPIPE) throw ClosedOutput();
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot write to standard output");
}

void remark(std::string_view text) { write_over_status(STDERR_FILENO, text); }

void show_status(std::string_view line) {
  if (!takes_escapes(STDERR_FILENO)) return;
  // A line that wraps cannot be taken back.
  winsize size{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0)
    line = line.substr(0, size.ws_col - 1U);
  write_over_status(STDERR_FILENO, line, true);
}

void remark_error(std::string_view message) {
  remark(fmt::format("goalflow: {} {}\n", paint("error:", Style::bad, errors_have_colour()),
                     logic::printable(message)));
}

void remark(const logic::Diagnostic& diagnostic) {
  const std::string text = logic::render(diagnostic, errors_have_colour());
  remark(diagnostic.location.source ? text : "goalflow: " + text);
}

void remark(const logic::Diagnostics& diagnostics, bool warnings) {
  std::size_t left_out = diagnostics.errors() + (warnings ? diagnostics.warnings() : 0);
  for (const logic::Diagnostic& diagnostic : diagnostics.sorted()) {
    if (diagnostic.severity == logic::Severity::warning && !warnings) continue;
    remark(diagnostic);
    --left_out;
  }
  if (left_out > 0) remark(fmt::format("… and {} more\n", left_out));
}

}  // namespace goalflow::orchestrator::cli
