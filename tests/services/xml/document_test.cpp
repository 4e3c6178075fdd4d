#include "services/xml/document.hpp"

#include <fmt/core.h>

#include "services/xml/entities.hpp"
#include "services/xml/writer.hpp"
#include "tests/support/catch.hpp"

namespace goalflow::services::xml {
namespace {

Element read(const std::string& text) {
  return read_document(std::make_shared<logic::Source>("test.xml", text));
}

/// `line:column: message`; empty when it reads.
std::string problem(const std::string& text) {
  try {
    read(text);
    return {};
  } catch (const logic::InputError& error) {
    const logic::Location& place = error.diagnostic().location;
    return fmt::format("{}:{}: {}", place.line(), place.source->column_of(place.offset),
                       error.diagnostic().message);
  }
}

std::string repeat(std::string_view text, std::size_t times) {
  std::string out;
  while (times-- > 0) out += text;
  return out;
}

TEST_CASE("XML names resolve by the namespaces in scope") {
  const Element root = read(R"(<a xmlns="urn:d" xmlns:p="urn:1" p:x="1" y="2" xml:lang="en">
  <p:b xmlns:p="urn:2"><c xmlns=""/></p:b>
  <p:b/>
</a>)");
  CHECK(root.name.is("urn:d", "a"));
  CHECK(root.attributes.size() == 3);
  CHECK(root.find("x", "urn:1")->value == "1");
  CHECK(root.find("x") == nullptr);
  CHECK(root.find("y")->value == "2");
  CHECK(root.find("lang", xml_namespace)->value == "en");
  CHECK(root.children[0].name.is("urn:2", "b"));
  CHECK(root.children[0].children[0].name.is("", "c"));
  CHECK(root.children[1].name.is("urn:1", "b"));
  CHECK(root.children[1].location.line() == 3);
  CHECK(root.children[0].resolve("p:fault")->is("urn:2", "fault"));
  CHECK_FALSE(root.resolve("q:fault"));
}

TEST_CASE("XML text joins its references and CDATA and leaves out comments") {
  const Element root = read(
      "<?xml version='1.0'?><a b='1\n2&#10;&quot;' e=''>\n  x&lt;<!-- no --><?pi "
      "no?><![CDATA[&<]]><![CDATA[]]>&#x1F697;</a>");
  CHECK(root.text == "\n  x<&<🚗");
  CHECK(root.text_location().line() == 3);
  CHECK(root.find("b")->value == "1 2\n\"");
  CHECK(root.find("e")->value.empty());
}

TEST_CASE("XML entities of the DOCTYPE expand in text and attributes and namespaces") {
  const Element root = read(R"(<!DOCTYPE a SYSTEM "never[read.dtd" [
  <!-- it's > here -->
  <!ELEMENT a ANY>
  <!ENTITY full "&base;#x">
  <!ENTITY base 'urn:&#98;>'>
  <!ENTITY base "too late">
]><a xmlns="&base;" b="&full;">&full;</a>)");
  CHECK(root.name.uri == "urn:b>");
  CHECK(root.find("b")->value == "urn:b>#x");
  CHECK(root.text == "urn:b>#x");
}

TEST_CASE("XML that is not well-formed is refused with its place and cause") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "1:1: the XML has no root element"},
      {"<a/>\n<b/>", "2:1: <b> is a second root element"},
      {"<a/> x", "1:6: text stands outside the root element"},
      {"<a x='1' x='2'/>", "1:10: the attribute 'x' is repeated"},
      {"<a xmlns:p='u' xmlns:q='u' p:x='' q:x=''/>", "1:35: the attribute 'q:x' is repeated"},
      {"<a xmlns='u' xmlns='v'/>", "1:14: the attribute 'xmlns' is repeated"},
      {"<a xmlns:p=''/>", "1:4: the prefix 'p' is given no namespace"},
      {"<a>\n<p:b/></a>", "2:2: the prefix 'p' is not declared"},
      {"<a:b:c/>", "1:2: malformed name 'a:b:c'"},
      {"<a>&nbsp;</a>", "1:4: unknown entity '&nbsp;'"},
      {"<a href='?x=1&y=2'/>", "1:14: '&' starts no reference"},
      {"<a if='x < y'/>", "1:10: '<' cannot stand in an attribute value"},
      {"<a>x < y</a>", "1:7: '<' starts no tag"},
      {"<a>]]></a>", "1:4: ']]>' cannot stand in text"},
      {"<a>&#0;</a>", "1:4: '&#0;' is no character that XML can hold"},
      {"<a>&#xD800;</a>", "1:4: '&#xD800;' is no character that XML can hold"},
      {std::string("<a/>\0<b/>", 9), "1:5: XML cannot hold the character U+0000"},
      {"<a>\n<b>\n<c/></a>", "3:5: expected </b>, to close the element on line 2"},
      {"<a>\n<b><c x='>'></c></b></d>", "2:21: expected </a>, to close the element on line 1"},
      {"<a>\n<b><!-- </b> -->\n</a>", "3:1: expected </b>, to close the element on line 2"},
      {"<a>\n<b>text</b>", "1:1: <a> is never closed"},
      {"<a/></a>", "1:7: this end tag has no start tag"},
      {"<a x=1/>", "1:6: malformed attribute"},
      {"<a/><!DOCTYPE a>", "1:15: the DOCTYPE must come before the root element"},
  };
  for (const auto& [text, expected] : cases) CHECK(problem(text) == expected);
}

TEST_CASE("XML cut short anywhere is refused") {
  const std::string whole =
      "<!DOCTYPE a [<!ENTITY e 'x'>]><a b='' c='&e;'><!----><?p?><d/>t<![CDATA[]]><e></e></a>";
  CHECK(problem(whole).empty());
  for (std::size_t size = 0; size < whole.size(); ++size) CHECK_FALSE(problem(whole.substr(0, size)).empty());
}

TEST_CASE("XML declarations that would change the content unseen are refused") {
  using tests::containing;
  CHECK_THAT(problem("<!DOCTYPE a [<!ENTITY e SYSTEM 'other.xml'>]><a>&e;</a>"),
             containing("'&e;' is an external entity"));
  CHECK_THAT(problem("<!DOCTYPE a [<!ENTITY % p 'x'> %p;]><a/>"), containing("parameter entities"));
  CHECK_THAT(problem("<!DOCTYPE a [<!ENTITY e '<b/>'>]><a>&e;</a>"), containing("hold markup"));
  CHECK_THAT(problem("<!DOCTYPE a [<!ATTLIST a b CDATA 'c'>]><a/>"), containing("default values"));
}

TEST_CASE("XML entities are bounded") {
  CHECK_THAT(problem("<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>"),
             tests::containing(fmt::format("more than {} deep", max_entity_depth)));
  std::string doctype = "<!DOCTYPE a [<!ENTITY e0 '" + std::string(1000, 'x') + "'>";
  for (int level = 1; level < 10; ++level) {
    doctype += fmt::format("<!ENTITY e{} '{}'>", level, repeat(fmt::format("&e{};", level - 1), 10));
  }
  CHECK(problem(doctype + "]>\n<a>&e9;</a>") ==
        fmt::format("2:4: entities expand to more than {} bytes", max_entity_bytes));
}

TEST_CASE("XML nests up to its limit") {
  const auto nested = [](std::size_t depth) { return repeat("<a>", depth) + repeat("</a>", depth); };
  CHECK(problem(nested(max_depth)).empty());
  CHECK(problem(nested(max_depth + 1)) == "1:3073: elements nest more than 1024 deep");
  CHECK(problem(nested(200'000)) == "1:3073: elements nest more than 1024 deep");
}

TEST_CASE("XML has a bounded number of elements") {
  CHECK_THAT(problem("<a>" + repeat("<b/>", max_elements) + "</a>"),
             tests::containing(fmt::format("more than {} elements", max_elements)));
}

TEST_CASE("written XML has few escapes and reads back the same") {
  const std::string awkward = "'\"<&]]>\t\r\n";
  Writer writer;
  writer.open("a", {{"plain", "x > \"y\""}, {"absent", std::nullopt}});
  writer.leaf("b", {{"c", awkward}}, awkward);
  writer.separate();
  writer.leaf("d", {{"first", std::string(60, '1')}, {"second", std::string(60, '2')}});
  writer.close();
  const std::string text = std::move(writer).finish();
  CHECK_THAT(text, tests::containing("<a plain='x > \"y\"'>\n  <b c="));
  CHECK_THAT(text, tests::containing("</b>\n\n  <d first"));
  CHECK_THAT(text, tests::containing("1\"\n     second="));
  const Element root = read(text);
  CHECK(root.children[0].text == awkward);
  CHECK(root.children[0].find("c")->value == awkward);
}

}  // namespace
}  // namespace goalflow::services::xml
