#include "services/request.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "logic/base64.hpp"
#include "logic/formula.hpp"
#include "logic/text/print.hpp"
#include "logic/text/unicode.hpp"
#include "services/json.hpp"
#include "services/wire/body.hpp"
#include "services/wire/request_parts.hpp"
#include "services/wire/syntax.hpp"
#include "services/wire/url.hpp"

namespace goalflow::services {
namespace {

using logic::ascii_lower;
using logic::Kind;
using logic::Term;
using logic::ValueError;
using Place = Field::Place;

/// What RFC 6265 lets a cookie's value hold.
constexpr std::string_view cookie_punctuation = "!#$%&'()*+/:<=>?@[]^`{|}";

std::string joined_items(const Term& value, std::string_view separator) {
  std::string joined;
  for (const std::string& item : item_texts(value)) joined.append(separator).append(item);
  return joined.erase(0, separator.size());
}

/// What `compute` gives, or `null` if it needs an optional secret that is not set.
Term unless_secret_unset(const auto& compute) {
  try {
    return compute();
  } catch (const OptionalSecretUnset&) {
    return {};
  }
}

Payload goal_message(const Service& service, const Call& call) {
  const std::span<const Term> given = call.label.args();
  std::vector<Term> args(given.begin(), given.end());
  args.resize(std::max(args.size(), service.parameters.size()));
  return {"application/json",
          to_json(Term::object({{"service", Term::string(service.name)},
                                {"goal", call.goal ? Term::string(logic::to_text(*call.goal)) : Term()},
                                {"input", Term::string(logic::to_text(call.input))},
                                {"args", Term::list(std::move(args))}}))};
}

class RequestBuilder {
 public:
  RequestBuilder(const Service& service, const Call& call, const Settings& settings, logic::Time now)
      : service_(service), call_(call), filler_(call.bindings, settings, now) {}

  Request build() {
    std::optional<Payload> payload;
    if (const auto* http = std::get_if<Http>(&service_.grounding)) {
      request_.method = http->method;
      request_.url = fill_url(http->url, filler_);
      if (http->body) payload = write_body(*http->body, filler_);
    } else if (const auto* protocol = std::get_if<GoalProtocol>(&service_.grounding)) {
      request_.method = "POST";
      request_.url = fill_url(protocol->url, filler_);
      payload = goal_message(service_, call_);
    } else {
      throw ValueError(fmt::format("{} has no address, so it can only be simulated", service_.name));
    }

    // The last field of a name replaces those before it, which are not even computed.
    std::vector<Entry> entries;
    for (const Field& field : std::views::reverse(service_.fields)) add(entries, field);
    std::ranges::reverse(entries);
    std::visit([&](const auto& auth) { authenticate(entries, auth); }, service_.auth);
    for (const Entry& entry : entries) place(entry);

    if (!cookies_.empty()) add_cookies();
    if (!query_.empty()) {
      if (!request_.url.ends_with('?') && !request_.url.ends_with('&')) {
        request_.url += request_.url.contains('?') ? '&' : '?';
      }
      request_.url += query_;
    }
    if (payload) attach(std::move(*payload));
    return std::move(request_);
  }

 private:
  /// A field whose value has been computed.
  struct Entry {
    Field field;
    bool secret = false;
  };

  static bool has(const std::vector<Entry>& entries, Place place, const std::string& name) {
    return std::ranges::any_of(entries, [&](const Entry& entry) {
      return entry.field.place == place &&
             (place == Place::header ? ascii_lower(entry.field.name) == ascii_lower(name)
                                     : entry.field.name == name);
    });
  }

  /// A string that is nothing but a placeholder for `null` is `null`.
  Term field_value(const Term& expression) {
    if (!expression.is(Kind::string)) return filler_.evaluate(expression);
    const std::vector<TemplatePart> parts = parse_template(expression.text());
    if (parts.size() != 1) return filler_.evaluate(expression);
    const Term value = filler_.part_value(parts.front());
    return value.is(Kind::null) ? value : Term::string(value_text(value));
  }

  void add(std::vector<Entry>& entries, Field field) {
    if (has(entries, field.place, field.name)) return;
    const std::size_t secrets_before = filler_.secrets_read();
    field.value = unless_secret_unset([&] { return field_value(field.value); });
    if (!field.value.is(Kind::null))
      entries.push_back({std::move(field), filler_.secrets_read() > secrets_before});
  }

  /// A field of the same name takes the place of authentication, whose secrets then need not be set.
  static void add_credential(std::vector<Entry>& entries, Place place, const std::string& name,
                             const auto& text) {
    if (has(entries, place, name)) return;
    const Term value = unless_secret_unset([&] { return Term::string(text()); });
    if (!value.is(Kind::null)) entries.push_back({{place, name, value}, true});
  }

  void authenticate(std::vector<Entry>& entries, const BasicAuth& auth) {
    add_credential(entries, Place::header, "Authorization", [&] {
      const std::string user = filler_.fill(auth.user);
      if (user.contains(':')) throw ValueError("the user name of basic authentication cannot hold ':'");
      return "Basic " + logic::to_base64(user + ':' + filler_.fill(auth.password));
    });
  }
  void authenticate(std::vector<Entry>& entries, const BearerAuth& auth) {
    add_credential(entries, Place::header, "Authorization",
                   [&] { return "Bearer " + filler_.fill(auth.token); });
  }
  void authenticate(std::vector<Entry>& entries, const KeyAuth& auth) {
    add_credential(entries, auth.place, auth.name, [&] { return filler_.fill(auth.key); });
  }
  static void authenticate(std::vector<Entry>& /*entries*/, const auto& /*none_or_the_senders*/) {}

  void place(const Entry& entry) {
    const Field& field = entry.field;
    if (field.place == Place::query) {
      add_to_query(field);
      return;
    }
    if (!is_token(field.name))
      throw ValueError(fmt::format("'{}' cannot name a header or cookie", field.name));
    const std::string text = joined_items(field.value, field.separator.empty() ? "," : field.separator);
    if (field.place == Place::cookie) {
      cookies_ += fmt::format("; {}={}", field.name, percent_encoded(text, cookie_punctuation));
      return;
    }
    if (has_control_character(text)) {
      throw ValueError(fmt::format("the value of the header {} has a line break or another control character",
                                   field.name));
    }
    request_.headers.emplace_back(field.name, text);
    const std::string name = ascii_lower(field.name);
    if (entry.secret || name == "authorization" || name == "proxy-authorization" || name == "cookie") {
      request_.secret_headers.push_back(field.name);
    }
  }

  void add_to_query(const Field& field) {
    const Term& value = field.value;
    if (field.separator.empty() && value.is(Kind::object)) {
      for (std::size_t i = 0; i < value.arity(); i += 2)
        append_nested(query_, value.arg(i).text(), value.arg(i + 1));
    } else if (field.separator.empty() || field.separator == deep_object_separator) {
      append_nested(query_, field.name, value);
    } else {
      append_pair(query_, field.name, encoded_items(value, field.separator));
    }
  }

  std::string* find_header(std::string_view lower_case_name) {
    for (auto& [name, value] : request_.headers) {
      if (ascii_lower(name) == lower_case_name) return &value;
    }
    return nullptr;
  }

  void add_cookies() {
    if (std::string* header = find_header("cookie")) {
      *header += cookies_;
      return;
    }
    request_.headers.emplace_back("Cookie", cookies_.substr(2));
    request_.secret_headers.emplace_back("Cookie");
  }

  void attach(Payload payload) {
    request_.body = std::move(payload.bytes);
    std::string* declared = find_header("content-type");
    if (declared == nullptr) {
      request_.headers.emplace_back("Content-Type", std::move(payload.content_type));
    } else if (const auto boundary = payload.content_type.find("; boundary=");
               boundary != std::string::npos) {
      *declared = MediaType(*declared).name + payload.content_type.substr(boundary);
    }
  }

  const Service& service_;
  const Call& call_;
  Filler filler_;
  Request request_;
  std::string query_;
  /// Each after a "; ".
  std::string cookies_;
};

class PlaceholderCollector {
 public:
  void in_template(const Template& text) {
    for (TemplatePart& part : parse_template(text)) {
      if (part.kind == TemplatePart::Kind::value) in_strings(part.expression);
      if (part.kind != TemplatePart::Kind::text) found.push_back(std::move(part));
    }
  }

  void in_expression(const Term& expression) {
    for (const Term& variable : logic::variables_of(expression)) {
      found.push_back({TemplatePart::Kind::value, {}, variable});
    }
    in_strings(expression);
  }

  std::vector<TemplatePart> found;

 private:
  void in_strings(const Term& expression) {
    if (expression.is(Kind::string)) in_template(expression.text());
    for (const Term& arg : expression.args()) in_strings(arg);
  }
};

auto with_value_errors(const auto& build) {
  try {
    return build();
  } catch (const logic::InputError& error) {
    throw ValueError(error.diagnostic().message);
  } catch (const logic::LimitError& error) {
    throw ValueError(error.what());
  }
}

}  // namespace

Request build_request(const Service& service, const Call& call, const Settings& settings, logic::Time now) {
  return with_value_errors([&] { return RequestBuilder(service, call, settings, now).build(); });
}

std::string fill_template(const Template& text, const logic::Bindings& bindings, const Settings& settings,
                          logic::Time now) {
  return with_value_errors([&] { return Filler(bindings, settings, now).fill(text); });
}

std::string fill_url_template(const Template& url, const logic::Bindings& bindings, const Settings& settings,
                              logic::Time now) {
  return with_value_errors([&] {
    Filler filler(bindings, settings, now);
    return fill_url(url, filler);
  });
}

std::vector<TemplatePart> placeholders_of(const Service& service) {
  PlaceholderCollector collector;
  for_each_request_part(
      service, [&](const Template& text) { collector.in_template(text); },
      [&](const Term& expression) { collector.in_expression(expression); });
  return std::move(collector.found);
}

}  // namespace goalflow::services
