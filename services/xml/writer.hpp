// Writing XML for people to read.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace goalflow::services::xml {

/// Builds an indented UTF-8 document. Unlike pugixml, it picks each attribute's quotes to spare escapes,
/// leaves
/// `>` alone and wraps long tags. Values must hold only characters that XML can.
class Writer {
 public:
  /// One without a value is left out.
  struct Attribute {
    std::string_view name;
    std::optional<std::string> value;
  };
  using Attributes = std::vector<Attribute>;

  /// Starts an element. `name` must last until it is closed.
  void open(std::string_view name, const Attributes& attributes = {});
  void close();
  /// An element with no elements inside.
  void leaf(std::string_view name, const Attributes& attributes = {}, std::string_view text = {});
  /// Sets the next element apart with an empty line.
  void separate() { separated_ = true; }

  /// The document, once every element is closed.
  std::string finish() && { return std::move(out_); }

 private:
  std::string out_ = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
  std::vector<std::string_view> open_;
  /// The last start tag still lacks its `>`.
  bool in_tag_ = false;
  bool separated_ = false;
};

}  // namespace goalflow::services::xml
