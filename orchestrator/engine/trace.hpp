// W3C Trace Context.
#pragma once

#include <string>
#include <string_view>

namespace goalflow::orchestrator::engine {

/// The span of the traceparent `own` in the trace of `parent`, with its flags. Just `own` if `parent` is not
/// a well-formed traceparent.
std::string join_trace(std::string_view parent, std::string own);

}  // namespace goalflow::orchestrator::engine
