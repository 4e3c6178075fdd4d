// Building a URL in which each value stays where the template puts it.
#pragma once

#include <string>

#include "services/wire/filler.hpp"

namespace goalflow::services {

/// The absolute http or https URL that `url` stands for, without a fragment. Settings are inserted as they
/// are; values and secrets are percent-encoded. Throws ValueError when the result is no such URL, or when a
/// value is `null`, would lengthen a host name, or would make a path segment empty, `.` or `..`.
std::string fill_url(const Template& url, Filler& filler);

/// Whether `url`, once what a URL cannot hold is percent-encoded, is an absolute http or https URL.
bool is_http_url(std::string_view url);

/// Appends `name=value` to a query or form, after a `&` if one is due. `value` is already encoded.
void append_pair(std::string& query, std::string_view name, std::string_view value);

/// Appends `value` as `name=…`: the items of a list each under that name, and the members of an object, or
/// those within a list, as `name[key]=…`. `null` is left out.
void append_nested(std::string& query, const std::string& name, const logic::Term& value);

/// The `item_texts` of `value`, each percent-encoded, with `separator` between them.
std::string encoded_items(const logic::Term& value, std::string_view separator);

}  // namespace goalflow::services
