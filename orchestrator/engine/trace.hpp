// W3C Trace Context.
#pragma once

#include <string>
#include <string_view>

namespace goalflow::orchestrator::engine {

/// The header in the form of version 00, or empty if it is not well formed and so to be ignored.
std::string read_traceparent(std::string_view header);

/// The span of the traceparent `own` in the trace of `parent`, with its flags. Just `own` if `parent` is not
/// a well-formed traceparent.
std::string join_trace(std::string_view parent, std::string own);

}  // namespace goalflow::orchestrator::engine
