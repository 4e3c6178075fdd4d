#include "orchestrator/durable/starter.hpp"

#include <fmt/format.h>
#include <openssl/sha.h>

#include <algorithm>
#include <array>

#include "logic/text/print.hpp"
#include "orchestrator/durable/offload.hpp"
#include "orchestrator/lookahead/impose.hpp"

namespace goalflow::orchestrator::durable {
namespace {

/// The text of `term`, with the members of each object by key.
std::string canonical_text(const logic::Term& term) {
  if (!term.is(logic::Kind::object) && !term.is(logic::Kind::list)) return logic::to_text(term);
  const std::size_t stride = term.is(logic::Kind::object) ? 2 : 1;
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < term.arity(); i += stride) {
    parts.push_back(canonical_text(term.arg(i)) + (stride == 2 ? ":" + canonical_text(term.arg(i + 1)) : ""));
  }
  if (stride == 1) return fmt::format("[{}]", fmt::join(parts, ","));
  std::ranges::sort(parts);
  return fmt::format("{{{}}}", fmt::join(parts, ","));
}

std::string fingerprint_of(const StartRequest& request) {
  std::string text = logic::to_text(request.start.beliefs) + "\n" + canonical_text(request.start.input);
  if (!request.constraints.empty()) text += "\n" + request.constraints;
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest.data());
  return {digest.begin(), digest.begin() + (SHA256_DIGEST_LENGTH / 2)};
}

/// Moves the request's constraints into its start. Throws Refused.
void read_constraints(StartRequest& request, const workflows::Declarations& declarations) {
  if (request.constraints.empty()) return;
  logic::Diagnostics diagnostics;
  auto user = compiler::load_constraints(logic::Source::from_bytes("constraints", request.constraints),
                                         std::nullopt, declarations, diagnostics);
  if (!user) throw Refused(diagnostics);
  std::vector<logic::Formula> later = std::exchange(request.start.beliefs, {});
  impose(std::move(user), request.start);
  std::ranges::move(later, std::back_inserter(request.start.beliefs));
}

/// The instance that the key has started, if any. Throws Refused if that was by a different request.
std::optional<std::string> started_by(store::Store& store, const std::string& orchestration,
                                      const std::string& key, const std::string& fingerprint) {
  const std::optional<store::Summary> earlier = store.find_by_key(orchestration, key);
  if (!earlier) return std::nullopt;
  if (earlier->origin.fingerprint == fingerprint) return earlier->origin.id;
  throw Refused(
      Problem::Kind::key_reused,
      fmt::format("the idempotency key started the instance {} with other beliefs, input or constraints",
                  earlier->origin.id));
}

}  // namespace

void Starter::start(StartRequest request, Reply<std::string> reply) {
  if (around_.is_draining)
    return reply(std::unexpected(Problem{Problem::Kind::unavailable, "the server is stopping"}));
  if (instances_.size() >= around_.options.max_resident || pending_ >= around_.options.max_pending_requests) {
    return reply(std::unexpected(Problem{Problem::Kind::overloaded, "too many instances are active"}));
  }
  if (request.idempotency_key.empty()) {
    if (!request.constraints.empty()) return look_up(std::move(request), std::move(reply));
    const std::optional<Deployment> deployment =
        around_.deployments.cached(request.orchestration, request.version);
    return deployment ? create(std::move(request), {}, *deployment, std::move(reply))
                      : look_up(std::move(request), std::move(reply));
  }
  const auto [twins, is_first] = repeats_.try_emplace({request.orchestration, request.idempotency_key});
  if (!is_first) {
    ++pending_;
    twins->second.emplace_back([this, request = std::move(request), reply = std::move(reply)]() mutable {
      --pending_;
      start(std::move(request), std::move(reply));
    });
    return;
  }
  look_up(std::move(request),
          [this, twins, reply = std::move(reply)](std::expected<std::string, Problem> id) mutable {
            std::vector<Task> waiting = std::move(repeats_.extract(twins).mapped());
            reply(std::move(id));
            for (Task& repeat : waiting) repeat();
          });
}

void Starter::look_up(StartRequest request, Reply<std::string> reply) {
  // The id of the instance that the key started, or else what to start.
  using Finding = std::variant<std::string, Deployment>;
  const auto shared = std::make_shared<StartRequest>(std::move(request));
  // Of a large input it takes too long for the engine's thread.
  const auto fingerprint = std::make_shared<std::string>();
  ++pending_;
  offload_read<Finding>(
      around_.runtime, around_.options.inline_effort,
      [this, shared, fingerprint]() -> Finding {
        if (!shared->idempotency_key.empty()) {
          *fingerprint = fingerprint_of(*shared);
          if (auto id =
                  started_by(around_.store, shared->orchestration, shared->idempotency_key, *fingerprint))
            return std::move(*id);
        }
        Deployment deployment = around_.deployments.find(shared->orchestration, shared->version);
        read_constraints(*shared, deployment.workflow->declarations);
        return deployment;
      },
      [this, shared, fingerprint, reply = std::move(reply)](std::expected<Finding, Problem> finding) mutable {
        --pending_;
        if (!finding) return reply(std::unexpected(std::move(finding.error())));
        if (auto* id = std::get_if<std::string>(&*finding))
          return confirming(std::move(reply))(std::move(*id));
        if (around_.is_draining)
          return reply(std::unexpected(Problem{Problem::Kind::unavailable, "the server is stopping"}));
        Reply<std::string> yielding = or_twin(*shared, *fingerprint, std::move(reply));
        create(std::move(*shared), std::move(*fingerprint), std::get<Deployment>(*finding),
               std::move(yielding));
      });
}

Reply<std::string> Starter::confirming(Reply<std::string> reply) {
  return [this, reply = std::move(reply)](std::expected<std::string, Problem> id) mutable {
    around_.membership.confirm(
        [id = std::move(id), reply = std::move(reply)](std::expected<void, Problem> confirmed) mutable {
          confirmed ? reply(std::move(id)) : reply(std::unexpected(std::move(confirmed.error())));
        });
  };
}

Reply<std::string> Starter::or_twin(const StartRequest& request, const std::string& fingerprint,
                                    Reply<std::string> reply) {
  auto find = [this, orchestration = request.orchestration, key = request.idempotency_key, fingerprint] {
    if (auto id = started_by(around_.store, orchestration, key, fingerprint)) return std::move(*id);
    throw Refused(Problem::Kind::unavailable, "the store could not record this");
  };
  return [this, find = std::move(find),
          reply = std::move(reply)](std::expected<std::string, Problem> id) mutable {
    if (id || id.error().kind != Problem::Kind::conflict) return reply(std::move(id));
    offload<std::string>(around_.runtime, Lane::read, std::move(find), confirming(std::move(reply)));
  };
}

void Starter::create(StartRequest request, std::string fingerprint, const Deployment& deployment,
                     Reply<std::string> reply) {
  constexpr std::size_t key_bytes = 32;
  std::array<unsigned char, key_bytes + 16> noise{};
  around_.runtime.random(noise);
  const logic::Time now = around_.runtime.now();
  if (request.start.order == workflows::Order::declared) {
    for (const unsigned char byte : std::span(noise).last<8>())
      request.start.seed = (request.start.seed << 8U) | byte;
  }
  Position position{.summary = {.origin = {.id = new_id(now, std::span(noise).subspan<key_bytes, 8>()),
                                           .orchestration = std::move(request.orchestration),
                                           .version = deployment.version,
                                           .created = now,
                                           .key = std::string(noise.begin(), noise.begin() + key_bytes),
                                           .idempotency_key = std::move(request.idempotency_key),
                                           .traceparent = std::move(request.traceparent),
                                           .fingerprint = std::move(fingerprint)}},
                    .workflow = deployment.workflow,
                    .state = {.is_served = true}};
  auto acknowledge = [id = position.summary.origin.id,
                      reply = std::move(reply)](std::expected<void, Problem> stored) mutable {
    stored ? reply(std::move(id)) : reply(std::unexpected(std::move(stored.error())));
  };
  instances_.create(std::move(position), std::move(request.start), std::move(acknowledge));
}

std::string Starter::new_id(logic::Time now, std::span<const unsigned char, 8> noise) {
  last_tick_ = std::max(last_tick_ + 1, static_cast<std::uint64_t>(now.time_since_epoch().count()) << 12U);
  const std::uint64_t milliseconds = last_tick_ >> 12U;
  return fmt::format("{:08x}-{:04x}-7{:03x}-{:02x}{:02x}-{:02x}", milliseconds >> 16U, milliseconds & 0xFFFFU,
                     last_tick_ & 0xFFFU, (noise[0] & 0x3FU) | 0x80U, noise[1],
                     fmt::join(noise.subspan<2>(), ""));
}

}  // namespace goalflow::orchestrator::durable
