"""Orchestrations that the tests of the server's API deploy. ${BASE} is the backend."""

QUICK = "orchestration quick; goal go; go => +done;"

APPROVAL = """
orchestration approval;
law ~(approved and rejected);
law ~impossible;
goal decide;
decide => await approved >> +signed;
!archived => +archived;
"""

ECHO = "orchestration echo; input value; output value(Value); goal go; go => skip;"

RIDE = "orchestration ride; goal !taxi; !taxi => discover(!taxi);"


def cab(name="cab", clauses=""):
    return f'service {name} {{ achieves taxi; at "${{BASE}}/{name}"; {clauses} }}'


PAYMENT = """
orchestration payment;
goal !paid;
!paid => discover(!paid);
service card { achieves paid; http POST "${BASE}/card"; }
service bank { achieves paid; http POST "${BASE}/bank"; }
"""

# Each shop is asked for its price twice in every plan, and `buy` and `receipt` alter the world.
SHOPPING = """
orchestration shopping;
believe shop(north), shop(south), shop(west);
goal main;
main => lookahead %(mode)s { pick shop(S) { quote(S) >> quote(S) >> buy(S) } >> receipt };
desirable buy(S) only if price(S, P), P < 100;
service quote(S) { tells price(S, P); %(fresh)s at "${BASE}/quote"; }
service buy(S)   { achieves bought(S); at "${BASE}/buy"; }
service receipt  { at "${BASE}/receipt"; }
"""


def shopping(mode="", fresh=""):
    return SHOPPING % {"mode": mode, "fresh": fresh}


def shops(prices):
    """A backend's script for SHOPPING. `prices` may be changed later."""

    def quote(request):
        (shop,) = request.json["args"]
        return f"price({shop}, {prices[shop]})"

    return {"/quote": quote, "/buy": lambda request: f"bought({request.json['args'][0]})", "/receipt": "true"}


def asked(backend, path):
    """The shop of each request for `path`."""
    return [request.json["args"][0] for request in backend.requests(path)]


def digits(count, last):
    """A plan that searches 10 ** `count` distinct states, and in the last of them comes to `last`."""
    picks = " >> ".join(f"pick digit(D{i}) {{ +chose({i}, D{i}) }}" for i in range(count))
    nines = ", ".join(f"chose({i}, 9)" for i in range(count))
    return f"lookahead {{ {picks} >> check {nines} >> {last} }}"


DIGITS = "believe " + ", ".join(f"digit({digit})" for digit in range(10)) + ";"
ENDLESS = f"orchestration endless; {DIGITS} goal main; main => {digits(12, '+done')};"
