// Building a report as one HTML file, with no script and nothing from the network.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace goalflow::orchestrator::html {

/// What a plotted number means. A share runs from 0 to 1.
enum class Unit : std::uint8_t { share, count, milliseconds };

/// The share of runs that took from `from_ms` to `to_ms`.
struct Bin {
  double from_ms = 0;
  double to_ms = 0;
  double share = 0;
};

/// Such as `98.25%`, `12,000`, `1.05` or `1m 30s`. A share is never rounded to none or to all.
std::string number_text(double value, Unit unit);

/// Parts appear in the order in which they are added. All text is escaped.
class Page {
 public:
  explicit Page(std::string title);

  /// The headline figures, each a label and its value.
  void figures(std::span<const std::pair<std::string, std::string>> figures);
  void heading(std::string_view text);
  void paragraph(std::string_view text);
  /// A column in which every cell starts with a digit is aligned to the right.
  void table(std::vector<std::string> head, std::vector<std::vector<std::string>> rows);
  /// A labelled bar for each value, none of which is negative.
  void bars(std::string_view caption, std::vector<std::pair<std::string, double>> values, Unit unit);
  /// `bins` are in order and do not overlap.
  void histogram(std::string_view caption, std::vector<Bin> bins);
  /// Preformatted `text`, folded under `summary`.
  void code(std::string_view summary, std::string_view text);

  std::string finish() &&;

 private:
  std::string title_;
  std::string body_;
};

}  // namespace goalflow::orchestrator::html
