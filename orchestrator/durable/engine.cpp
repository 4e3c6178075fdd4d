#include "orchestrator/durable/engine.hpp"

#include "orchestrator/durable/catalog.hpp"
#include "orchestrator/durable/housekeeping.hpp"
#include "orchestrator/durable/lookout.hpp"
#include "orchestrator/durable/matches.hpp"
#include "orchestrator/durable/offload.hpp"
#include "orchestrator/durable/outline.hpp"
#include "orchestrator/durable/starter.hpp"

namespace goalflow::orchestrator::durable {

using workflows::Intervention;

namespace {

bool is_settled(const Standing& standing) {
  return standing.has_offer || standing.progress.has_ended ||
         standing.progress.status == name_of(workflows::Status::needs_attention);
}

}  // namespace

struct Engine::Parts {
  Parts(store::Store& store, Runtime& runtime, EngineOptions options)
      : around{.store = store, .runtime = runtime, .options = std::move(options)} {}

  void begin() {
    around.membership.begin(
        {.on_renewal =
             [this](const store::Roster& before) {
               housekeeping.on_renewal(before);
               catalog.on_renewal();
               instances.courier().on_renewal();
             },
         .on_news = [this] { instances.courier().collect(); },
         .on_failure = [this](const std::string& cause) { around.report_store_failure(cause); }});
    housekeeping.begin();
  }

  /// Counts a request as waiting until `reply` is called. Refuses it, and returns false, if too many do.
  template <typename Value>
  bool admit(Reply<Value>& reply) {
    if (pending >= around.options.max_pending_requests) {
      reply(std::unexpected(Problem{Problem::Kind::overloaded, "too many requests are waiting"}));
      return false;
    }
    ++pending;
    reply = [this, counted = std::move(reply)](std::expected<Value, Problem> result) mutable {
      --pending;
      counted(std::move(result));
    };
    return true;
  }

  /// Offloads work for a request, unless too many wait already.
  template <typename Value>
  void serve(Lane lane, std::move_only_function<Value()> work, Reply<Value> reply) {
    if (admit(reply)) offload<Value>(around.runtime, lane, std::move(work), std::move(reply));
  }

  /// Not subject to the limit on waiting requests, since it may be what acknowledges a change.
  void view(const std::string& id, Reply<View> reply) {
    if (std::optional<View> known = instances.view(id)) return reply(std::move(*known));
    const auto [waiting, is_first] = viewers.try_emplace(id);
    waiting->second.push_back(std::move(reply));
    if (is_first) read_for_viewers(id);
  }

  /// An instance is read once at a time, however many ask. Those who come meanwhile share the next reading,
  /// since this one may be older than their request.
  void read_for_viewers(const std::string& id) {
    offload_read<View>(
        around.runtime, around.options.inline_effort,
        [this, id, now = around.runtime.now()] {
          return read_view(around.store, around.deployments, id, now);
        },
        [this, id,
         replies = std::exchange(viewers.at(id), {})](const std::expected<View, Problem>& read) mutable {
          if (viewers.at(id).empty()) {
            viewers.erase(id);
          } else {
            read_for_viewers(id);
          }
          for (Reply<View>& reply : replies) reply(read);
        });
  }

  /// For a request whose step has just been committed. A problem would say that nothing has changed, so if
  /// the instance cannot be read later, `reply` gets it as it is now, without its calls and actions. If that
  /// is not known here either, the client is left in doubt.
  Reply<View> acknowledging(const std::string& id, Reply<View> reply) {
    return [this, position = instances.position(id),
            reply = std::move(reply)](std::expected<View, Problem> read) mutable {
      if (!read && !position && around.is_shared()) read.error().kind = Problem::Kind::in_doubt;
      if (read || !position) return reply(std::move(read));
      offload<View>(
          around.runtime, Lane::compute,
          [position, now = around.runtime.now()] {
            return view_of(*position, workflows::Report(), true, now);
          },
          std::move(reply));
    };
  }

  /// Runs `then` once the instance meets `condition` or turns out not to exist, or after `wait`.
  void await(const std::string& id, logic::Duration wait, const Watchers::Condition& condition, Task then) {
    const std::shared_ptr<const Position> known = instances.position(id);
    if (wait <= logic::Duration::zero() || around.is_draining ||
        (known != nullptr && condition(standing_of(*known))))
      return then();
    const Watchers::Ticket ticket = around.watchers.add(id, condition, wait, std::move(then));
    lookout.attend();
    if (known != nullptr) return;
    // The watch is set first, so no step can fall between it and this look at the store.
    offload_read<Standing>(
        around.runtime, around.options.inline_effort,
        [this, id] { return read_standing(around.store, around.deployments, id); },
        [this, ticket, condition](const std::expected<Standing, Problem>& standing) {
          if (!standing || condition(*standing)) around.watchers.release(ticket);
        });
  }

  void change(const std::string& id, Stimulus stimulus, Reply<View> reply) {
    instances.request(id, std::move(stimulus),
                      [this, id, reply = std::move(reply)](std::expected<void, Problem> stored) mutable {
                        stored ? view(id, acknowledging(id, std::move(reply)))
                               : reply(std::unexpected(std::move(stored.error())));
                      });
  }

  Surroundings around;
  Catalog catalog{around};
  Instances instances{around, [this](logic::Time due) { housekeeping.expect_timer(due); }};
  Housekeeping housekeeping{around, instances};
  Starter starter{around, instances};
  Lookout lookout{around, instances};
  std::size_t pending = 0;
  /// For each instance that is being read for a view, those who wait for the next reading.
  std::unordered_map<std::string, std::vector<Reply<View>>> viewers;
};

Engine::Engine(store::Store& store, Runtime& runtime, EngineOptions options)
    : parts_(std::make_unique<Parts>(store, runtime, std::move(options))) {
  parts_->begin();
}

Engine::~Engine() = default;

void Engine::deploy(std::string name, std::string text, Reply<Deployed> reply) {
  Parts& parts = *parts_;
  auto compile = [name, text = std::move(text)] { return compile_deployment(name, text); };
  parts.serve<Compiled>(Lane::compute, std::move(compile),
                        [&parts, name = std::move(name),
                         reply = std::move(reply)](std::expected<Compiled, Problem> compiled) mutable {
                          if (!compiled) return reply(std::unexpected(std::move(compiled.error())));
                          if (parts.admit(reply))
                            parts.catalog.deploy(std::move(name), std::move(*compiled), std::move(reply));
                        });
}

void Engine::versions(std::string name, Reply<std::vector<store::Version>> reply) {
  parts_->serve<std::vector<store::Version>>(
      Lane::read,
      [&store = parts_->around.store, name = std::move(name)] {
        std::vector<store::Version> found = store.versions(name);
        if (found.empty() && !name.empty()) throw no_such("orchestration", name);
        return found;
      },
      std::move(reply));
}

void Engine::xml(std::string name, std::uint32_t version, Reply<std::string> reply) {
  parts_->serve<std::string>(
      Lane::read,
      [&store = parts_->around.store, name = std::move(name), version] {
        std::optional<std::string> found = store.xml(name, version);
        if (!found) throw no_such(fmt::format("version {} of the orchestration", version), name);
        return std::move(*found);
      },
      std::move(reply));
}

void Engine::outline(std::string name, std::uint32_t version, Reply<logic::Term> reply) {
  parts_->serve<logic::Term>(
      Lane::compute,
      [&around = parts_->around, name = std::move(name), version] {
        return read_outline(around.store, around.deployments, name, version);
      },
      std::move(reply));
}

void Engine::start(StartRequest request, logic::Duration wait, Reply<View> reply) {
  parts_->starter.start(std::move(request), [this, wait, reply = std::move(reply)](
                                                std::expected<std::string, Problem> id) mutable {
    id ? get(*id, wait, parts_->acknowledging(*id, std::move(reply)))
       : reply(std::unexpected(std::move(id.error())));
  });
}

void Engine::get(std::string id, logic::Duration wait, Reply<View> reply) {
  const std::string watched = id;
  parts_->await(watched, wait, is_settled, [this, id = std::move(id), reply = std::move(reply)]() mutable {
    parts_->view(id, std::move(reply));
  });
}

void Engine::list(store::Filter filter, std::size_t limit, Reply<std::vector<store::Summary>> reply) {
  parts_->serve<std::vector<store::Summary>>(
      Lane::read,
      [&store = parts_->around.store, filter = std::move(filter), limit] {
        return store.list(filter, limit);
      },
      std::move(reply));
}

void Engine::count(std::string status, Reply<std::uint64_t> reply) {
  parts_->serve<std::uint64_t>(
      Lane::read, [&store = parts_->around.store, status = std::move(status)] { return store.count(status); },
      std::move(reply));
}

void Engine::history(std::string id, std::uint64_t cursor, std::size_t limit, logic::Duration wait,
                     Reply<HistoryPage> reply) {
  const std::string watched = id;
  const auto has_news = [cursor](const Standing& standing) {
    return standing.progress.has_ended || standing.progress.records > cursor;
  };
  parts_->await(watched, wait, has_news,
                [this, id = std::move(id), cursor, limit, reply = std::move(reply)]() mutable {
                  parts_->serve<HistoryPage>(
                      Lane::read,
                      [&around = parts_->around, id, cursor, limit] {
                        return read_history(around.store, around.deployments, id, cursor, limit);
                      },
                      std::move(reply));
                });
}

void Engine::beliefs(std::string id, std::optional<std::uint64_t> seq, Reply<logic::Term> reply) {
  Surroundings& around = parts_->around;
  offload_read<logic::Term>(
      around.runtime, around.options.inline_effort,
      [&around, id = std::move(id), seq] { return read_beliefs(around.store, around.deployments, id, seq); },
      std::move(reply));
}

void Engine::tell(const std::string& id, std::vector<logic::Formula> beliefs, Reply<View> reply) {
  parts_->change(id, Tell{std::move(beliefs)}, std::move(reply));
}

void Engine::add_goal(const std::string& id, logic::Goal goal, Reply<View> reply) {
  parts_->change(id, Intervention(workflows::Posted{std::move(goal)}), std::move(reply));
}

void Engine::cancel(const std::string& id, Reply<View> reply) {
  parts_->change(id, workflows::Event(workflows::Cancel{}), std::move(reply));
}

void Engine::kill(const std::string& id, Reply<View> reply) {
  parts_->change(id, Intervention(workflows::Halted{}), std::move(reply));
}

void Engine::resolve(const std::string& id, Resolution resolution, Reply<View> reply) {
  parts_->change(id, Intervention(std::move(resolution)), std::move(reply));
}

void Engine::approve(const std::string& id, Approval approval, Reply<View> reply) {
  parts_->change(id, approval, std::move(reply));
}

void Engine::call_back(const std::string& token, services::Outcome outcome, Reply<void> reply) {
  // A wrong token must not tell whether the instance exists.
  static const Problem unknown{Problem::Kind::not_found, "there is no such callback"};
  auto callback = read_token(token, std::move(outcome));
  if (!callback) return reply(std::unexpected(unknown));
  parts_->instances.request(callback->first, std::move(callback->second),
                            [reply = std::move(reply)](std::expected<void, Problem> stored) mutable {
                              !stored&& stored.error().kind == Problem::Kind::not_found
                                  ? reply(std::unexpected(unknown))
                                  : reply(std::move(stored));
                            });
}

void Engine::put_service(std::string name, std::string text, Reply<bool> reply) {
  using Service = std::shared_ptr<const workflows::Registered>;
  Parts& parts = *parts_;
  parts.serve<Service>(
      Lane::compute,
      [name = std::move(name), text = std::move(text)] { return read_registration(name, text); },
      [&parts, reply = std::move(reply)](std::expected<Service, Problem> read) mutable {
        if (!read) return reply(std::unexpected(std::move(read.error())));
        if (parts.admit(reply)) parts.catalog.put_service(std::move(*read), std::move(reply));
      });
}

void Engine::remove_service(std::string name, Reply<void> reply) {
  if (parts_->admit(reply)) parts_->catalog.remove_service(std::move(name), std::move(reply));
}

std::vector<std::shared_ptr<const services::Service>> Engine::services() const {
  std::vector<std::shared_ptr<const services::Service>> all;
  for (const auto& entry : parts_->around.registry->entries()) all.emplace_back(entry, &entry->service());
  return all;
}

void Engine::match(logic::Goal goal, logic::Formula input, Reply<logic::Term> reply) {
  parts_->serve<logic::Term>(
      Lane::compute,
      [registry = parts_->around.registry, goal = std::move(goal), input = std::move(input)] {
        return explain_matches(*registry, goal, input);
      },
      std::move(reply));
}

void Engine::drain(Task done) {
  parts_->around.is_draining = true;
  parts_->around.membership.decline_share(true);
  parts_->around.watchers.release_all();
  parts_->instances.drain(std::move(done));
}

Metrics Engine::metrics() const {
  const Surroundings& around = parts_->around;
  Metrics metrics = around.metrics;
  metrics.resident = parts_->instances.size();
  metrics.searches = parts_->instances.searches();
  metrics.servers = around.membership.roster().members.size();
  metrics.store_fails = around.membership.lease() == 0 || around.store_fails();
  return metrics;
}

}  // namespace goalflow::orchestrator::durable
