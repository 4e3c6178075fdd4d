// What is known of a service, whichever description it came from.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "logic/evaluate.hpp"
#include "logic/term.hpp"
#include "logic/text/diagnostic.hpp"

namespace goalflow::services {

/// Text with placeholders; see template.hpp.
using Template = std::string;

inline constexpr logic::Duration default_timeout = std::chrono::seconds(30);
inline constexpr std::uint32_t max_retries = 1000;

struct Parameter {
  logic::Term variable;
  /// What a call writes to pass it by name, as in `listPets(limit: 10)`.
  std::string name;
  /// An optional parameter that is left out is `null`.
  bool optional = false;
};

/// `at "URL"`.
struct GoalProtocol {
  Template url;
};

/// A query parameter, header or cookie. It is left out when its value is `null`.
struct Field {
  enum class Place : std::uint8_t { query, header, cookie };
  Place place = Place::header;
  std::string name;
  /// An expression whose string literals are templates.
  logic::Term value;
  /// Joins the items of a list. Empty repeats a query parameter for each item, and joins others with a comma.
  std::string separator;
};

struct Body {
  enum class Format : std::uint8_t { json, form, multipart, text, xml };
  Format format = Format::json;
  /// An expression whose string literals are templates.
  logic::Term value;
};

/// `http METHOD "URL" FORMAT value`.
struct Http {
  std::string method;
  Template url;
  std::optional<Body> body;
};

/// `each GUARD: formula` gives the formula once for each binding; a plain formula has the guard `true`.
struct AnswerPart {
  logic::Guard each = logic::Term::boolean(true);
  logic::Formula formula;
};

/// `on 409 | guard => parts`. The parts are conjoined; the atom `failure` or `failure(Reason)` declines.
struct ReplyClause {
  /// Inclusive: `on 2xx` is 200 to 299.
  unsigned first_status = 0;
  unsigned last_status = 0;
  logic::Guard guard = logic::Term::boolean(true);
  std::vector<AnswerPart> parts;
};

/// `auth basic USER PASSWORD`, `auth bearer TOKEN`, `auth key header|query|cookie NAME KEY`, and
/// `auth oauth2 TOKEN_URL CLIENT_ID CLIENT_SECRET [SCOPE]`.
struct BasicAuth {
  Template user;
  Template password;
};
struct BearerAuth {
  Template token;
};
struct KeyAuth {
  Field::Place place = Field::Place::header;
  std::string name;
  Template key;
};
struct OAuth2 {
  Template token_url;
  Template client_id;
  Template client_secret;
  Template scope;
};
using Auth = std::variant<std::monostate, BasicAuth, BearerAuth, KeyAuth, OAuth2>;

/// `breaker 5 for 30s`: after so many failures in a row, the service is passed over for so long.
struct BreakerPolicy {
  std::uint32_t failures = 0;
  logic::Duration pause{};
};

struct Service {
  std::string name;
  std::vector<Parameter> parameters;

  std::vector<logic::Term> takes;
  logic::Formula precondition = logic::Term::boolean(true);  ///< `requires`
  logic::Guard needs = logic::Term::boolean(true);
  /// At most one of these two is filled.
  std::vector<logic::Formula> achieves;
  std::vector<logic::Formula> tells;

  std::variant<std::monostate, GoalProtocol, Http> grounding;
  std::vector<Field> fields;
  Auth auth;
  std::vector<ReplyClause> replies;

  std::optional<logic::Duration> timeout;
  std::optional<std::uint32_t> retries;
  bool idempotent = false;
  bool unknown_is_failure = false;  ///< `on unknown => failure`
  std::optional<BreakerPolicy> breaker;

  /// `fresh 5m`: how long a lookahead may act on its answer.
  std::optional<logic::Duration> freshness;

  /// `cost 2.5`: a number, in whatever unit the services share.
  std::optional<logic::Term> cost;

  /// Where it was described. Not part of a compiled workflow.
  logic::Location location;

  /// `achieves` or `tells`, as written.
  const std::vector<logic::Formula>& outputs() const { return tells.empty() ? achieves : tells; }
  /// Whether sending a request twice does no more than sending it once.
  bool is_repeatable() const;
  /// It `achieves`, or it has no outputs and is no GET or HEAD.
  bool alters_world() const;
};

/// Whether `formula` is the answer that declines: `failure` or `failure(Reason)`.
bool is_failure(const logic::Formula& formula);

}  // namespace goalflow::services
