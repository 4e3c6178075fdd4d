#include "compiler/bsm/borrowed.hpp"

#include <algorithm>

#include "compiler/orch/imports.hpp"
#include "compiler/orch/resolve.hpp"
#include "compiler/translate.hpp"
#include "logic/text/print.hpp"

namespace goalflow::compiler::bsm {

using logic::Token;
using logic::TokenKind;

namespace {

bool is_symbol(const Token& token, std::string_view text) {
  return token.kind == TokenKind::symbol && token.text == text;
}

/// `text` with the path after `import`, and that after each `map "URL"`, made absolute.
std::string with_absolute_paths(std::string_view text, const std::filesystem::path& folder) {
  if (!text.starts_with("import")) return std::string(text);
  std::string changed;
  std::size_t copied = 0;
  std::array<Token, 2> before;
  for (Token token = logic::next_token(text, 0); token.kind != TokenKind::end && !is_symbol(token, "{");
       token = logic::next_token(text, token.end)) {
    const bool is_path = copied == 0 || (before[0].kind == TokenKind::name && before[0].text == "map");
    if (token.kind == TokenKind::string && is_path) {
      changed += text.substr(copied, token.offset - copied);
      changed += logic::to_text(logic::Term::string(absolute(folder / "." / token.text).lexically_normal()));
      copied = token.end;
    }
    before = {before[1], token};
  }
  return changed.append(text.substr(copied));
}

}  // namespace

bool Borrower::accept(Reader& in) {
  const bool takes_block = in.at("service") || in.at("import");
  if (!takes_block && !in.at("unique") && !in.at("input") && !in.at("output")) return false;
  const logic::Location start = in.here();
  const std::string& text = start.source->text();
  Token token = in.peek();
  for (std::size_t depth = 0;
       depth > 0 || !(is_symbol(token, ";") || (takes_block && is_symbol(token, "}")));) {
    token = logic::next_token(text, token.end);
    if (token.kind == TokenKind::end || (depth == 0 && is_symbol(token, "}")))
      throw logic::InputError(start, "this declaration has no end", "close it with '}' or ';'");
    if (is_symbol(token, "{")) ++depth;
    if (is_symbol(token, "}")) --depth;
  }
  spans_.emplace_back(start.offset, token.end);
  in.seek(token.end);
  if (!in.accept(";")) in.accept(".");
  return true;
}

Borrowed Borrower::compile(const logic::Source& source, const Imports& imports,
                           logic::Diagnostics& diagnostics) const {
  Borrowed borrowed;
  if (spans_.empty()) return borrowed;
  // Everything else is blanked, so that lines and columns stay.
  std::string text = source.text();
  std::ranges::replace_if(text, [](char byte) { return byte != '\n'; }, ' ');
  for (const auto& [begin, end] : spans_) {
    const std::string_view written = std::string_view(source.text()).substr(begin, end - begin);
    text.replace(begin, written.size(), written);
    borrowed.texts.push_back(with_absolute_paths(written, imports.folder.value_or(".")));
  }
  const std::size_t errors = diagnostics.errors();
  Syntax syntax = read_syntax(std::make_shared<logic::Source>(source.name(), std::move(text)), imports.folder,
                              diagnostics, imports.mappings, Header::optional);
  for (const auto& [goal, commitment] : syntax.goals)
    diagnostics.error(commitment.location, "a file that an agent or a machine imports declares no goals");
  const Program program = resolve(syntax, diagnostics);
  if (diagnostics.errors() == errors) borrowed.workflow = translate(program);
  return borrowed;
}

}  // namespace goalflow::compiler::bsm
