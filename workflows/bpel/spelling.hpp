// How names, text and the choices of a service are spelt in the XML, in both directions.
//
// A character that cannot stand where it is written becomes `_xHHHH_`, or `_xHHHHHHHH_` beyond U+FFFF.
#pragma once

#include <array>
#include <string>
#include <string_view>

namespace goalflow::workflows::bpel {

inline constexpr std::string_view bpel_namespace = "http://docs.oasis-open.org/wsbpel/2.0/process/executable";
inline constexpr std::string_view extension_namespace = "urn:goalflow:workflow:1";
/// Of every process that is written, and of the faults that it names.
inline constexpr std::string_view target_namespace = "urn:goalflow:orchestration";
inline constexpr std::string_view expression_language = "urn:goalflow:expression:1";
inline constexpr std::string_view xpath_language = "urn:oasis:names:tc:wsbpel:2.0:sublang:xpath1.0";

/// The name of the fault of a failed step, which is in the extension namespace.
inline constexpr std::string_view failure_name = "failure";

/// In the order of `services::Body::Format`.
inline constexpr std::array<std::string_view, 5> body_formats{"json", "form", "multipart", "text", "xml"};
/// In the order of `services::Field::Place`.
inline constexpr std::array<std::string_view, 3> field_places{"query", "header", "cookie"};
/// In the order of `logic::CausalLaw::Kind`.
inline constexpr std::array<std::string_view, 4> law_kinds{"caused", "causes", "nonexecutable", "inertial"};

/// Any name as an NCName without a dot. The empty name is `_x_`.
std::string encode_name(std::string_view name);
std::string decode_name(std::string_view encoded);

/// Any text in characters that XML can hold. Only those that it cannot are ever decoded, and `_`, so the
/// `_x0020_` in some services' URLs stays as it is.
std::string encode_text(std::string_view text);
std::string decode_text(std::string_view encoded);

}  // namespace goalflow::workflows::bpel
