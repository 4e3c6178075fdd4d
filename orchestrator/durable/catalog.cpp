#include "orchestrator/durable/catalog.hpp"

#include <unordered_map>

#include "orchestrator/durable/offload.hpp"

namespace goalflow::orchestrator::durable {
namespace {

/// The services that `earlier` has unchanged are not parsed again.
std::shared_ptr<const Registry> read_registry(store::Store& store, const Registry& earlier) {
  std::unordered_map<std::string_view, Registry::Entries::value_type> parsed;
  for (const auto& entry : earlier.entries()) parsed.emplace(entry->xml, entry);
  Registry::Entries entries;
  for (store::NamedText& service : store.services()) {
    const auto found = parsed.find(service.text);
    try {
      entries.push_back(found != parsed.end() ? found->second
                                              : workflows::Registered::from_xml(std::move(service.text)));
    } catch (const logic::InputError&) {
      throw store::StoreError(fmt::format("the registered service '{}' cannot be read", service.name));
    }
  }
  return std::make_shared<const Registry>(std::move(entries));
}

}  // namespace

Catalog::Catalog(Surroundings& around)
    : around_(around), written_registry_(read_registry(around.store, Registry())) {
  around.registry = written_registry_;
}

void Catalog::deploy(std::string name, Compiled compiled, Reply<Deployed> reply) {
  offload<Deployed>(
      around_.runtime, Lane::write,
      [this, name = std::move(name), compiled = std::move(compiled), now = around_.runtime.now()]() mutable {
        return around_.deployments.deploy(name, std::move(compiled), now);
      },
      [this, reply = std::move(reply)](std::expected<Deployed, Problem> deployed) mutable {
        if (!deployed) return reply(std::move(deployed));
        spread([reply = std::move(reply), done = std::move(*deployed)]() mutable { reply(std::move(done)); });
      });
}

void Catalog::put_service(std::shared_ptr<const workflows::Registered> service, Reply<bool> reply) {
  const auto is_new = std::make_shared<bool>();
  edit_registry(
      [this, service = std::move(service), is_new](const Registry& registry) {
        *is_new = !registry.contains(service->service().name);
        Registry edited = registry.with(service);
        around_.store.put_service({service->service().name, service->xml});
        return edited;
      },
      [is_new, reply = std::move(reply)](std::expected<void, Problem> stored) mutable {
        stored ? reply(*is_new) : reply(std::unexpected(std::move(stored.error())));
      });
}

void Catalog::remove_service(std::string name, Reply<void> reply) {
  edit_registry(
      [this, name = std::move(name)](const Registry& registry) {
        if (!around_.store.remove_service(name)) throw no_such("service", name);
        return registry.without(name);
      },
      std::move(reply));
}

void Catalog::edit_registry(std::move_only_function<Registry(const Registry&)> edit, Reply<void> reply) {
  offload<SharedRegistry>(
      around_.runtime, Lane::write,
      [this, edit = std::move(edit)]() mutable {
        return written_registry_ = std::make_shared<const Registry>(edit(*written_registry_));
      },
      [this, reply = std::move(reply)](std::expected<SharedRegistry, Problem> edited) mutable {
        if (!edited) return reply(std::unexpected(std::move(edited.error())));
        around_.registry = std::move(*edited);
        spread([reply = std::move(reply)]() mutable { reply({}); });
      });
}

void Catalog::spread(Task then) {
  if (!around_.is_shared()) return then();
  const std::uint64_t serial = ++serial_;
  spreading_[serial].then = std::move(then);
  around_.runtime.post_after(catalog_patience, [this, serial] {
    if (auto late = spreading_.extract(serial)) late.mapped().then();
  });
  around_.membership.confirm([this, serial](const std::expected<void, Problem>& renewed) {
    if (const auto found = spreading_.find(serial); renewed && found != spreading_.end())
      found->second.catalog = around_.membership.roster().catalog;
    on_renewal();
  });
}

void Catalog::on_renewal() {
  refresh();
  while (!spreading_.empty()) {
    const std::optional<std::uint64_t> oldest = spreading_.begin()->second.catalog;
    if (!oldest || *oldest > around_.membership.roster().catalog_known_to_all) break;
    spreading_.extract(spreading_.begin()).mapped().then();
  }
}

void Catalog::refresh() {
  const std::uint64_t catalog = around_.membership.roster().catalog;
  if (catalog == around_.membership.announced_catalog() || std::exchange(is_refreshing_, true)) return;
  offload<SharedRegistry>(
      around_.runtime, Lane::write,
      [this] {
        around_.deployments.refresh();
        return written_registry_ = read_registry(around_.store, *written_registry_);
      },
      [this, catalog](std::expected<SharedRegistry, Problem> read) {
        is_refreshing_ = false;
        if (!read) return around_.report_store_failure(read.error().message);
        around_.registry = std::move(*read);
        around_.membership.announce_catalog(catalog);
      });
}

}  // namespace goalflow::orchestrator::durable
