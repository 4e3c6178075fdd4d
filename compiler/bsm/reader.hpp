// The tokens and Prolog terms of agents and machines.
#pragma once

#include <functional>
#include <memory>

#include "compiler/bsm/machine.hpp"
#include "compiler/bsm/prolog.hpp"
#include "logic/text/lexer.hpp"

namespace goalflow::compiler::bsm {

/// A cursor over tokens. Each reading function throws InputError where the text does not fit.
class Reader {
 public:
  explicit Reader(std::shared_ptr<const logic::Source> source, std::size_t offset = 0);

  const logic::Token& peek() const { return token_; }
  logic::Token take();
  /// Whether the next token is the symbol or unquoted word `text`.
  bool at(std::string_view text) const;
  bool at(logic::TokenKind kind) const { return token_.kind == kind; }
  bool accept(std::string_view text);
  void expect(std::string_view text, std::string hint = {});
  /// Takes a name, which may be quoted or start with a capital; `what` describes it in the error.
  std::string name(std::string_view what);
  logic::Location here() const { return {source_, token_.offset}; }
  /// Goes on at `offset`.
  void seek(std::size_t offset);
  [[noreturn]] void fail_expected(std::string_view what, std::string hint = {}) const;

  /// A term whose operators have at most `priority`.
  logic::Term term(int priority = body_priority);
  /// `name` or `name(arguments)`, where the name may be dotted.
  logic::Term operation(std::string_view what);
  /// A whole number from 1, or nothing for `forever`.
  std::optional<std::int64_t> attempts();

  /// Reads `{`, sentences that end in a full stop, and `}`. Reports a bad one, and goes on with the next.
  void sentences(const std::function<void()>& read, logic::Diagnostics& diagnostics);
  /// As `sentences`, each being a term.
  std::vector<Clause> clauses(logic::Diagnostics& diagnostics);

  /// Counts one level towards `logic::max_nesting` while it lives.
  class Nested {
   public:
    explicit Nested(Reader& reader);
    ~Nested() { --reader_.depth_; }
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;

   private:
    Reader& reader_;
  };

 private:
  logic::Term primary();
  logic::Term negation(std::string name);
  logic::Term list();
  std::vector<logic::Term> arguments();
  const Operator* next_operator() const;

  std::shared_ptr<const logic::Source> source_;
  logic::Token token_;
  std::size_t previous_end_ = 0;
  std::size_t depth_ = 0;
};

/// Where `word` first stands from `start` on; `start` if it does not.
logic::Location locate(std::string_view word, const logic::Location& start);

/// The name of the source's file, without its folder and extension.
std::string stem_of(const logic::Source& source);

}  // namespace goalflow::compiler::bsm
