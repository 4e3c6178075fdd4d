#include "workflows/machine/frame.hpp"

namespace goalflow::workflows {

Callers::Callers(Frame nearest) : nearest_(std::make_shared<Frame>(std::move(nearest))) {}

Callers::~Callers() {
  while (nearest_.use_count() == 1) {
    std::shared_ptr<Frame> next = std::move(nearest_->callers.nearest_);
    nearest_ = std::move(next);
  }
}

Frame Callers::take() && {
  const std::shared_ptr<Frame> frame = std::move(nearest_);
  if (frame.use_count() == 1) return std::move(*frame);
  return *frame;
}

}  // namespace goalflow::workflows
