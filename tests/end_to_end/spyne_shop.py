"""A SOAP 1.1 service for Spyne to describe and serve on loopback. Its argument is the port."""

import sys
from wsgiref.simple_server import make_server

from spyne import Application, Array, Boolean, ComplexModel, Decimal, Fault, Integer, Service, Unicode, rpc
from spyne.protocol.soap import Soap11
from spyne.server.wsgi import WsgiApplication


class Line(ComplexModel):
    __namespace__ = "urn:shop:types"
    _type_info = [
        ("sku", Unicode(min_occurs=1, nillable=False)),
        ("count", Integer),
        ("price", Decimal),
        ("gift", Boolean),
        ("tag", Unicode(max_occurs="unbounded")),
    ]


class Shop(Service):
    @rpc(Integer(min_occurs=1, nillable=False), Integer, _returns=Integer)
    def add(context, a, b):
        return a + (b or 0)

    @rpc(Unicode, _returns=Unicode)
    def Echo(context, text):
        return text

    @rpc(Array(Line), _returns=(Decimal, Array(Line)), _out_variable_names=("total", "lines"))
    def order(context, lines):
        return sum(line.price * line.count for line in lines), lines

    @rpc(Line, _returns=Line, _body_style="bare")
    def wrap(context, line):
        line.gift = True
        return line

    @rpc(Unicode, _returns=Integer, _body_style="bare")
    def length(context, text):
        return len(text)

    @rpc(Unicode)
    def pay(context, card):
        if card != "good":
            raise Fault("Client.Declined", "no <funds> & no credit", detail={"card": card})


class Sums(Service):
    """Spyne describes only documents, but its soft validation takes the unqualified parts of an rpc."""

    @rpc(Integer, Integer, _returns=Integer)
    def add(context, a, b):
        return a + b


def application(service, validator):
    return WsgiApplication(Application([service], "urn:shop", name=service.__name__,
                                       in_protocol=Soap11(validator=validator), out_protocol=Soap11()))


if __name__ == "__main__":
    strict, lenient = application(Shop, "lxml"), application(Sums, "soft")

    def route(environment, respond):
        return (lenient if environment["PATH_INFO"] == "/rpc" else strict)(environment, respond)

    server = make_server("127.0.0.1", int(sys.argv[1]), route)
    print("listening", flush=True)
    server.serve_forever()
