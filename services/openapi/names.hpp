// The names that imported operations, parameters and secrets get.
#pragma once

#include <string>
#include <string_view>
#include <unordered_set>

namespace goalflow::services::openapi {

/// `petId` gives `PetId`, `x-trace` gives `XTrace`, and what cannot start a variable follows `Param`.
std::string variable_name(std::string_view parameter);

/// `GET /pets/{id}` gives `getPetsById`.
std::string operation_name(std::string_view method, std::string_view path);

/// `bearerAuth` gives `BEARER_AUTH`, and what cannot start a secret's name follows `AUTH_`.
std::string secret_name(std::string_view scheme);

/// Adds to `taken`, and returns, the first of `name`, `name_2`, `name_3` and so on that it lacks.
std::string claim(std::unordered_set<std::string>& taken, const std::string& name);

}  // namespace goalflow::services::openapi
