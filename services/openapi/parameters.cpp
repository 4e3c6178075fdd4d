// An operation's parameters and body, and the request that they make.
#include <fmt/core.h>

#include <algorithm>

#include "logic/text/unicode.hpp"
#include "services/openapi/names.hpp"
#include "services/openapi/operation.hpp"
#include "services/request.hpp"
#include "services/wire/syntax.hpp"

namespace goalflow::services::openapi {
namespace {

using logic::abbreviate;
using logic::Term;
using Format = Body::Format;

constexpr std::string_view form_type = "application/x-www-form-urlencoded";
constexpr std::string_view multipart_type = "multipart/form-data";

Format format_of(const std::string& media_type) {
  const MediaType type(media_type);
  if (type.is_json() || type.name == "*/*" || type.name == "application/*") return Format::json;
  if (type.name == form_type) return Format::form;
  if (type.name == multipart_type) return Format::multipart;
  return type.is_xml() ? Format::xml : Format::text;
}

/// Of several types, the one that carries terms best.
std::string best_type(const std::vector<std::string>& types) {
  for (const std::string& type : types) {
    if (MediaType(type).name == "application/json") return type;
  }
  for (const Format format : {Format::json, Format::form, Format::multipart, Format::xml, Format::text}) {
    const auto found = std::ranges::find(types, format, format_of);
    if (found != types.end()) return *found;
  }
  return "application/json";
}

Field fixed_header(std::string name, std::string_view value) {
  return {Field::Place::header, std::move(name), Term::string(escape_template(value))};
}

class RequestReader {
 public:
  RequestReader(Api& api, const Operation& operation, Service& service)
      : api_(api), operation_(operation), service_(service), http_{operation.method} {}

  void read(const Template& server) {
    const std::vector<Node> parameters = declared_parameters();
    const Node body = body_among(parameters);
    // The body has the first claim to its name, but comes last.
    if (body) {
      names_.insert("body");
      variables_.insert("Body");
    }
    ask_for_json();
    for (const Node& parameter : parameters) read_parameter(parameter);
    http_.url = server + path_template();
    if (body) {
      read_body(body);
    } else if (!form_.empty()) {
      read_form();
    }
    std::ranges::stable_partition(service_.parameters,
                                  [](const Parameter& given) { return !given.optional; });
    service_.grounding = std::move(http_);
  }

 private:
  /// Those of the path item, then those of the operation, which replace any of the same name and place.
  std::vector<Node> declared_parameters() {
    std::vector<Node> parameters;
    std::map<std::pair<std::string, std::string>, std::size_t> positions;
    for (const Node* owner : {&operation_.path_item, &operation_.node}) {
      for (const Node& item : (*owner)["parameters"].items()) {
        const Node parameter = api_.references.follow(item);
        const std::string place = parameter["in"].text();
        const std::string name = place == "body" ? place : parameter["name"].text();
        if (name.empty() || place.empty()) parameter.fail("a parameter needs 'name' and 'in'");
        const auto [position, is_new] = positions.try_emplace(
            {place, place == "header" ? logic::ascii_lower(name) : name}, parameters.size());
        if (is_new) parameters.emplace_back();
        parameters[position->second] = parameter;
      }
    }
    return parameters;
  }

  Node body_among(const std::vector<Node>& parameters) {
    const auto found =
        std::ranges::find(parameters, "body", [](const Node& node) { return node["in"].text(); });
    return found != parameters.end() ? *found : api_.references.follow(operation_.node["requestBody"]);
  }

  Term declare(const std::string& written, const std::string& place, bool optional) {
    const std::string name = logic::normalize(written);
    const std::string own = claim(names_, names_.contains(name) ? name + "_" + place : name);
    Term variable = Term::variable(claim(variables_, variable_name(own)));
    service_.parameters.push_back({variable, own, optional});
    return variable;
  }

  void read_parameter(const Node& parameter) {
    const std::string name = parameter["name"].text();
    const std::string place = parameter["in"].text();
    if (place == "body") return;
    const std::string lower = logic::ascii_lower(name);
    const bool is_reserved =
        place == "header" && (lower == "accept" || lower == "content-type" || lower == "authorization");
    const bool optional = place != "path" && (is_reserved || !parameter["required"].flag());
    const Term variable = declare(name, place, optional);
    // A string that is one placeholder sends a list or an object as JSON.
    const Term value =
        parameter["content"] && place != "querystring" ? Term::string("{" + variable.text() + "}") : variable;

    if (place == "path") {
      read_path_parameter(parameter, value);
    } else if (place == "query" || place == "querystring") {
      service_.fields.push_back({Field::Place::query, name, value, query_separator(parameter)});
    } else if (place == "header" || place == "cookie") {
      if (!is_token(name))
        parameter["name"].fail(fmt::format("'{}' cannot name a {}", abbreviate(name), place));
      if (place == "header" && parameter["explode"].flag() && type_of(parameter) == "object")
        warn_of_style(parameter);
      service_.fields.push_back({place == "header" ? Field::Place::header : Field::Place::cookie, name, value,
                                 api_.is_swagger ? collection_separator(parameter) : ""});
    } else if (place == "formData") {
      if (type_of(parameter) == "array" && !collection_separator(parameter).empty()) warn_of_style(parameter);
      has_file_ = has_file_ || type_of(parameter) == "file";
      form_.emplace_back(escape_template(name), value);
    } else {
      parameter["in"].fail(fmt::format("a parameter cannot be in '{}'", abbreviate(place)),
                           "use path, query, header, cookie, formData or body");
    }
  }

  std::string type_of(const Node& parameter) {
    const Node type = (api_.is_swagger ? parameter : api_.references.follow(parameter["schema"]))["type"];
    return type.value.is(logic::Kind::string) ? type.text() : "";
  }

  void warn_of_style(const Node& parameter) {
    api_.warn(parameter,
              fmt::format("a list or object for '{}' is not sent in the style that it declares",
                          abbreviate(parameter["name"].text())),
              "pass its value as a string");
  }

  static std::string collection_separator(const Node& parameter) {
    const std::string format = parameter["collectionFormat"].text();
    if (format == "multi") return "";
    if (format == "ssv") return " ";
    if (format == "tsv") return "\t";
    return format == "pipes" ? "|" : ",";
  }

  std::string query_separator(const Node& parameter) const {
    if (api_.is_swagger) return collection_separator(parameter);
    const std::string style = parameter["style"].text();
    if (style == "deepObject") return std::string(deep_object_separator);
    if (parameter["explode"].flag(style.empty() || style == "form")) return "";
    if (style == "spaceDelimited") return " ";
    return style == "pipeDelimited" ? "|" : ",";
  }

  void read_path_parameter(const Node& parameter, const Term& value) {
    const std::string name = parameter["name"].text();
    const std::string style = parameter["style"].text();
    const std::string prefix = style == "label"    ? "."
                               : style == "matrix" ? ";" + percent_encoded(name) + "="
                                                   : "";
    in_path_[name] = prefix + to_template({{TemplatePart::Kind::value, {}, value}});

    if (!operation_.path_item.key.contains("{" + name + "}")) {
      api_.warn(parameter,
                fmt::format("the path has no {{{}}}, so this parameter is not sent", abbreviate(name)));
      service_.parameters.back().optional = true;
    } else if (api_.is_swagger ? collection_separator(parameter) != "," : parameter["explode"].flag()) {
      const std::string type = type_of(parameter);
      if (type == "object" || (type == "array" && (api_.is_swagger || !prefix.empty())))
        warn_of_style(parameter);
    }
  }

  /// A name in the path that no parameter declares becomes a required one.
  Template path_template() {
    std::string_view rest = operation_.path_item.key;
    Template path;
    while (true) {
      const std::size_t open = rest.find('{');
      const std::size_t close = rest.find('}', open);
      if (close == std::string_view::npos) return path + escape_template(rest);
      const std::string name(rest.substr(open + 1, close - open - 1));
      if (!in_path_.contains(name)) in_path_[name] = "{" + declare(name, "path", false).text() + "}";
      path += rest.substr(0, open);
      const Template& placeholder = in_path_[name];
      // After a `$`, `{Name}` would be read as a setting.
      const bool follows_dollar = path.ends_with('$') && placeholder.starts_with('{');
      path += follows_dollar ? "{(" + placeholder.substr(1, placeholder.size() - 2) + ")}" : placeholder;
      rest.remove_prefix(close + 1);
    }
  }

  /// The operation's `consumes` or `produces`, or else the document's.
  std::vector<std::string> swagger_types(std::string_view key) const {
    std::vector<std::string> types;
    for (const Node& type : (operation_.node[key] ? operation_.node : api_.root)[key].items()) {
      types.push_back(type.text());
    }
    return types;
  }

  static void add_content_types(std::vector<std::string>& types, const Node& owner) {
    for (const Node& type : owner["content"].members()) types.push_back(type.key);
  }

  void read_body(const Node& body) {
    std::vector<std::string> types = swagger_types("consumes");
    add_content_types(types, body);
    const std::string type = best_type(types);
    const Format format = format_of(type);
    const Term variable = Term::variable("Body");
    service_.parameters.push_back({variable, "body", !body["required"].flag()});
    http_.body = Body{format, variable};

    const bool is_default = type == "application/json" || type == "application/xml" || type == "text/plain" ||
                            format == Format::form || format == Format::multipart;
    // First, so that a parameter of that name replaces it.
    if (!is_default && !type.contains('*'))
      service_.fields.insert(service_.fields.begin(), fixed_header("Content-Type", type));
  }

  void read_form() {
    const std::vector<std::string> types = swagger_types("consumes");
    const auto offers = [&](Format format) {
      return std::ranges::find(types, format, format_of) != types.end();
    };
    const bool multipart = has_file_ || (offers(Format::multipart) && !offers(Format::form));
    http_.body = Body{multipart ? Format::multipart : Format::form, Term::object(std::move(form_))};
  }

  /// Where the server has a choice of types for a successful reply.
  void ask_for_json() {
    std::vector<std::string> types = swagger_types("produces");
    for (const Node& response : responses_of(api_, operation_)) {
      if (response.key.starts_with('2')) add_content_types(types, response);
    }
    const std::string type = best_type(types);
    const bool has_choice =
        std::ranges::any_of(types, [&](const std::string& other) { return other != type; });
    if (has_choice && MediaType(type).is_json()) service_.fields.push_back(fixed_header("Accept", type));
  }

  Api& api_;
  const Operation& operation_;
  Service& service_;
  Http http_;
  std::unordered_set<std::string> names_;
  std::unordered_set<std::string> variables_;
  std::map<std::string, Template> in_path_;
  std::vector<std::pair<std::string, Term>> form_;
  bool has_file_ = false;
};

}  // namespace

void read_request(Api& api, const Operation& operation, const Template& server, Service& service) {
  RequestReader(api, operation, service).read(server);
}

}  // namespace goalflow::services::openapi
