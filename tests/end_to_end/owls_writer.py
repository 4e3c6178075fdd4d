"""Writes small OWL-S process models. A parameter is named `process#name`, and has an XML Schema type."""

BASE = "http://example.org/"
XSD = "http://www.w3.org/2001/XMLSchema#"
OWLS = "http://www.daml.org/services/owl-s/1.2/"


def document(*processes):
    body = "\n".join(processes)
    return f"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xml:base="{BASE}model.owl"
  xmlns:swrl="http://www.w3.org/2003/11/swrl#" xmlns:expr="{OWLS}generic/Expression.owl#"
  xmlns="{OWLS}Process.owl#">
{body}
</rdf:RDF>"""


def tag(name, *content, about=None):
    attribute = f' rdf:about="{about}"' if about else ""
    return f"<{name}{attribute}>{''.join(content)}</{name}>"


def link(name, target):
    return f'<{name} rdf:resource="{target}"/>'


def collection(name, *items):
    return f'<{name} rdf:parseType="Collection">{"".join(items)}</{name}>'


def process(kind, name, inputs="", outputs="", *content, local=""):
    """Parameters are separated by spaces, and are strings unless written as `name:int`."""
    parameters = []
    for role, names in (("Input", inputs), ("Output", outputs), ("Local", local)):
        for entry in names.split():
            parameter, _, datatype = entry.partition(":")
            typed = tag("parameterType", XSD + (datatype or "string"))
            parameters.append(tag("has" + role, tag(role, typed, about=f"{name}#{parameter}")))
    return tag(kind + "Process", *parameters, *content, about="#" + name)


def atomic(name, inputs="", outputs="", *content):
    return process("Atomic", name, inputs, outputs, *content)


def composite(name, inputs, outputs, body, *content, local=""):
    return process("Composite", name, inputs, outputs, tag("composedOf", body), *content, local=local)


def value(name, item):
    """A parameter, or else a constant."""
    if isinstance(item, int):
        return f'<{name} rdf:datatype="{XSD}int">{item}</{name}>'
    return link(name, item) if "#" in item else tag(name, item)


def bindings(name, flows):
    """`flows` maps a parameter to a constant, a parameter of the whole, or a Perform and its output."""
    written = []
    for target, source in flows.items():
        if isinstance(source, str) and "#" in source:
            source = (OWLS + "Process.owl#ThisPerform", source)
        if isinstance(source, tuple):
            origin = tag("ValueOf", link("fromProcess", source[0]), link("theVar", source[1]))
            source = tag("valueSource", origin)
        else:
            source = value("valueData", source)
        written.append(tag(name, tag("Binding", link("toVar", target), source)))
    return "".join(written)


def perform(name, flows=None, about=None):
    return tag("Perform", link("process", "#" + name), bindings("hasDataFrom", flows or {}), about=about)


def produce(flows):
    return tag("Produce", bindings("producedBinding", flows))


def assign(flows):
    return tag("Set", bindings("setBinding", flows))


def result(flows, *content):
    return tag("hasResult", tag("Result", bindings("withOutput", flows), *content))


def group(kind, *parts):
    return tag(kind, collection("components", *parts))


def swrl(name, *atoms):
    return tag(name, tag("expr:SWRL-Condition", collection("expr:expressionObject", *atoms)))


def is_a(name, item):
    predicate = link("swrl:classPredicate", "#" + name)
    return tag("swrl:ClassAtom", predicate, value("swrl:argument1", item))


def has(name, subject, item):
    arguments = value("swrl:argument1", subject) + value("swrl:argument2", item)
    return tag("swrl:DatavaluedPropertyAtom", link("swrl:propertyPredicate", "#" + name), arguments)


def built_in(name, *items):
    rest = link("rdf:rest", "http://www.w3.org/1999/02/22-rdf-syntax-ns#nil")
    for item in reversed(items[1:]):
        rest = tag("rdf:rest", tag("rdf:List", value("rdf:first", item), rest))
    arguments = tag("swrl:arguments", tag("rdf:List", value("rdf:first", items[0]), rest))
    return tag("swrl:BuiltinAtom", link("swrl:builtin", "http://www.w3.org/2003/11/swrlb#" + name), arguments)


def branch(atom, then, otherwise=None):
    rest = tag("else", otherwise) if otherwise else ""
    return tag("If-Then-Else", swrl("ifCondition", atom), tag("then", then), rest)


def repeat(word, body, *atoms):
    """`word` is `while` or `until`."""
    return tag("Repeat-" + word.title(), swrl(word + "Condition", *atoms), tag(word + "Process", body))
