// Gets someone to work with Goalflow as a library: in a simulation, or against the services at URL.
#include <goalflow/goalflow.hpp>
#include <iostream>

namespace {

goalflow::Result simulate(const goalflow::Orchestration& commute) {
  return commute.simulate(R"({"input": {"home": "Main St 1"}, "services": {"cityCab": ["failure"]}})");
}

goalflow::Result run(const goalflow::Orchestration& commute, const std::string& url) {
  return commute.run(goalflow::RunOptions().input(R"({"home": "Main St 1"})").set("BASE", url));
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 2 && count != 3) {
    std::cerr << "usage: commute commute.orch [URL]\n";
    return 2;
  }
  try {
    const auto commute = goalflow::Orchestration::from_file(arguments[1]);
    for (const std::string& warning : commute.warnings()) std::cerr << warning << '\n';

    const goalflow::Result result = count == 2 ? simulate(commute) : run(commute, arguments[2]);
    std::cout << result.json() << '\n';
    return result.status() == goalflow::Status::achieved ? 0 : 1;
  } catch (const goalflow::Error& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
