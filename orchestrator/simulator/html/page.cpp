#include "orchestrator/simulator/html/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "orchestrator/simulator/scenario.hpp"

namespace goalflow::orchestrator::html {
namespace {

constexpr std::string_view style = R"(
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1b2230; --faint: #5b6577;
  --line: #dfe3ea; --track: #edf0f5; --accent: #3b66d6 }
@media (prefers-color-scheme: dark) { :root { --page: #11151c; --card: #1a202a; --ink: #e5e9f0;
  --faint: #9ba6b8; --line: #2d3644; --track: #242c39; --accent: #7c9ef5 } }
* { box-sizing: border-box }
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.5 system-ui, sans-serif;
  font-variant-numeric: tabular-nums; overflow-wrap: anywhere }
main { max-width: 940px; margin: auto; padding: 40px 20px 64px }
header, dt, th, p { color: var(--faint) }
header { font-size: 12px; font-weight: 600; letter-spacing: .08em; text-transform: uppercase }
h1 { margin: 2px 0 20px; font-size: 26px; line-height: 1.25 }
h2 { margin: 36px 0 8px; font-size: 18px }
p { margin: 8px 0 }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(160px, 1fr)); gap: 12px; margin: 16px 0 }
dl div, figure, details, .table { background: var(--card); border: 1px solid var(--line); border-radius: 10px }
dl div { padding: 12px 16px }
dt { font-size: 13px }
dd { margin: 0; font-size: 22px; font-weight: 600 }
figure, details, .table { margin: 12px 0; overflow-x: auto }
figure { padding: 14px 18px }
figcaption { margin-bottom: 10px; font-weight: 600 }
table { width: 100%; border-collapse: collapse }
th, td { padding: 8px 18px; text-align: left; vertical-align: top; overflow-wrap: break-word }
th { font-size: 13px; font-weight: 600 }
td { border-top: 1px solid var(--line) }
.number { text-align: right; white-space: nowrap }
.bars { display: grid; grid-template-columns: fit-content(45%) 1fr auto; gap: 7px 14px; align-items: center }
.bars svg { width: 100%; height: 12px; border-radius: 3px; background: var(--track) }
.histogram { display: block; width: 100%; overflow: visible }
svg rect { fill: var(--accent) }
svg line { stroke: var(--line) }
svg text { fill: var(--faint); font-size: 12px }
summary { padding: 10px 18px; cursor: pointer }
pre { margin: 0; padding: 14px 18px; border-top: 1px solid var(--line); overflow-x: auto;
  font: 13px/1.5 ui-monospace, monospace }
@media (max-width: 640px) { body { font-size: 13px } th, td { padding: 7px } svg text { font-size: 20px } }
)";

std::string escaped(std::string_view text) {
  std::string html;
  html.reserve(text.size());
  for (const char byte : text) {
    switch (byte) {
      case '&': html += "&amp;"; break;
      case '<': html += "&lt;"; break;
      case '>': html += "&gt;"; break;
      case '"': html += "&quot;"; break;
      case '\0': html += "&#xFFFD;"; break;
      default: html += byte;
    }
  }
  return html;
}

std::string share_text(double share) {
  const double percent = 100 * share;
  if (share <= 0 || share >= 1) return fmt::format("{:.0f}%", percent);
  constexpr double most_decimals = 12;
  const double margin = std::min(percent, 100 - percent);
  const double decimals = std::clamp(1 - std::floor(std::log10(margin)), 2.0, most_decimals);
  return fmt::format("{:.{}f}%", percent, static_cast<int>(decimals));
}

std::string count_text(double count) {
  if (count < 1000 && count != std::floor(count)) return fmt::format("{:.3g}", count);
  std::string text = fmt::format("{:.0f}", count);
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, ",");
  return text;
}

/// The least of 1, 2 or 5 times a power of ten that is no less than `least`, which is positive.
double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least) return factor * power;
  }
  return 10 * power;
}

/// The same for a time, in steps that a clock has.
double round_time_step(double least_ms) {
  constexpr double day_ms = 86'400'000;
  if (least_ms <= 10'000) return round_step(std::max(least_ms, 1.0));
  for (const double seconds : {15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10'800, 21'600, 43'200}) {
    if (seconds * 1000 >= least_ms) return seconds * 1000;
  }
  return day_ms * round_step(std::max(least_ms / day_ms, 1.0));
}

}  // namespace

std::string number_text(double value, Unit unit) {
  if (unit == Unit::milliseconds) return duration_text(logic::Duration(std::llround(value)));
  return unit == Unit::share ? share_text(value) : count_text(value);
}

Page::Page(std::string title) : title_(std::move(title)) {}

void Page::figures(std::span<const std::pair<std::string, std::string>> figures) {
  body_ += "<dl>\n";
  for (const auto& [label, value] : figures) {
    body_ += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>\n", escaped(label), escaped(value));
  }
  body_ += "</dl>\n";
}

void Page::heading(std::string_view text) { body_ += "<h2>" + escaped(text) + "</h2>\n"; }

void Page::paragraph(std::string_view text) { body_ += "<p>" + escaped(text) + "</p>\n"; }

void Page::table(std::vector<std::string> head, std::vector<std::vector<std::string>> rows) {
  std::vector<bool> numeric(head.size(), !rows.empty());
  for (std::vector<std::string>& row : rows) {
    row.resize(head.size());
    for (std::size_t column = 0; column < row.size(); ++column) {
      if (!row[column].empty() && (row[column][0] < '0' || row[column][0] > '9')) numeric[column] = false;
    }
  }
  const auto add_row = [&](std::vector<std::string> cells, std::string_view tag) {
    body_ += "<tr>";
    for (std::size_t column = 0; column < cells.size(); ++column) {
      body_ += fmt::format("<{0}{1}>{2}</{0}>", tag, numeric[column] ? R"( class="number")" : "",
                           escaped(cells[column]));
    }
    body_ += "</tr>\n";
  };
  body_ += "<div class=\"table\"><table>\n";
  add_row(std::move(head), "th");
  for (std::vector<std::string>& row : rows) add_row(std::move(row), "td");
  body_ += "</table></div>\n";
}

void Page::bars(std::string_view caption, std::vector<std::pair<std::string, double>> values, Unit unit) {
  if (values.empty()) return;
  const double largest =
      std::ranges::max_element(values, {}, [](const auto& bar) { return bar.second; })->second;
  // Shares that are all small would vanish on a scale to 100%.
  const double full =
      largest <= 0 || (unit == Unit::share && largest > 0.2) ? std::max(largest, 1.0) : largest;
  body_ += "<figure><figcaption>" + escaped(caption) + "</figcaption><div class=\"bars\">\n";
  for (const auto& [label, value] : values) {
    body_ += fmt::format(R"(<span>{}</span><svg aria-hidden="true"><rect width="{:.2f}%" height="12"/></svg>)"
                         "<span class=\"number\">{}</span>\n",
                         escaped(label), value > 0 ? std::max(100 * value / full, 0.3) : 0,
                         number_text(value, unit));
  }
  body_ += "</div></figure>\n";
}

void Page::histogram(std::string_view caption, std::vector<Bin> bins) {
  if (bins.empty()) return;
  constexpr double left = 48;
  constexpr double width = 780;
  constexpr double bottom = 210;
  constexpr double height = 200;
  const double start = bins.front().from_ms;
  const double span = std::max(bins.back().to_ms - start, 1.0);
  const double tallest = std::max(std::ranges::max_element(bins, {}, &Bin::share)->share, 1e-9);
  const double share_step = round_step(tallest / 5);
  const int lines = static_cast<int>(std::ceil(tallest / share_step));
  const auto x_of = [&](double ms) { return left + (width * (ms - start) / span); };
  const auto height_of = [&](double share) { return height * share / (lines * share_step); };

  body_ += fmt::format(R"(<figure><figcaption>{0}</figcaption>)"
                       R"(<svg class="histogram" viewBox="0 0 860 236" role="img" aria-label="{0}">)",
                       escaped(caption));
  for (int line = 0; line <= lines; ++line) {
    body_ += fmt::format(R"(<line x1="{0}" x2="{1}" y1="{2:.1f}" y2="{2:.1f}"/>)"
                         R"(<text x="{3}" y="{2:.1f}" dy="4" text-anchor="end">{4:.3g}%</text>)",
                         left, left + width, bottom - height_of(line * share_step), left - 8,
                         100 * line * share_step);
  }
  const double time_step = round_time_step(span / 10);
  for (auto tick = std::llround(std::ceil(start / time_step));; ++tick) {
    const double ms = static_cast<double>(tick) * time_step;
    if (ms > start + span) break;
    body_ += fmt::format(R"(<line x1="{0:.1f}" x2="{0:.1f}" y1="{1}" y2="{2}"/>)"
                         R"(<text x="{0:.1f}" y="{2}" dy="15" text-anchor="middle">{3}</text>)",
                         x_of(ms), bottom, bottom + 5, number_text(ms, Unit::milliseconds));
  }
  for (const Bin& bin : bins) {
    if (bin.share <= 0) continue;
    const double tall = std::max(height_of(bin.share), 1.0);
    body_ += fmt::format(
        "\n"
        R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" rx="1.5">)"
        "<title>{} to {}: {}</title></rect>",
        x_of(bin.from_ms) + 1, bottom - tall, std::max(x_of(bin.to_ms) - x_of(bin.from_ms) - 2, 2.0), tall,
        number_text(bin.from_ms, Unit::milliseconds), number_text(bin.to_ms, Unit::milliseconds),
        share_text(bin.share));
  }
  body_ += "</svg></figure>\n";
}

void Page::code(std::string_view summary, std::string_view text) {
  body_ +=
      fmt::format("<details><summary>{}</summary><pre>{}</pre></details>\n", escaped(summary), escaped(text));
}

std::string Page::finish() && {
  return fmt::format(R"(<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{0}</title>
<style>{1}</style>
</head>
<body><main>
<header>Goalflow</header>
<h1>{0}</h1>
{2}</main></body>
</html>
)",
                     escaped(title_), style, body_);
}

}  // namespace goalflow::orchestrator::html
