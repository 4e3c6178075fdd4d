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
