"""What holds on every platform."""

from ..intents import EAST6, SID, hops, of_lists, path, policy, policy6
from . import Write

_OTHER_TYPES = {
    "C": "C 192.0.2.3",
    "D": "D 2001:db8::3 sid 16003",
    "E": "E 192.0.2.3 interface 4",
    "F": "F 203.0.113.4 to 203.0.113.5 sid 24001",
    "G": "G 2001:db8::3 interface 4",
    "H": "H 2001:db8::4 to 2001:db8::5",
    "L": "L 192.0.2.3 interface 12 algorithm 128 sid 24012",
    "M": "M 203.0.113.4 to 203.0.113.5 algorithm 0",
    "N": "N 2001:db8::5 interface 4 algorithm 129",
    "O": "O 2001:db8:59::5 to 2001:db8:59::9 sid 24059",
}
WRITES = [
    Write("labels", [policy()], warns="^$"),
    Write("SIDs", [policy6()]),
    Write("both data planes", [policy(), policy6()]),
    Write("labels to an IPv6 endpoint", [policy(endpoint=EAST6)]),
    Write("weights", [of_lists(hops(16001, weight=3), hops(16002, id=2))]),
    Write("a label twice", [of_lists(hops(16001, 16002, 16001))]),
    Write("equal lists", [of_lists(hops(16001), hops(16001, id=2))]),
    Write("no IDs", [of_lists(hops(16001, id=None, name="a"), hops(16002, id=None, name="b"))]),
    Write("a name that looks like an ID", [of_lists(hops(16001, id=None, name="a_id7"))]),
    Write("two paths", [policy(path(), path(hops(16009), preference=200))]),
    Write("the largest color", [policy(color=2**32 - 1)]),
    Write("a priority", [policy(priority=5)], notes="priorities"),
    Write("names that differ in what a router cannot hold", [policy(name="a/b"), policy(color=101, name="a?b")]),
    Write("markup in names", [of_lists(hops(16001, name="a <b> & 'c'?"), name='"d" & <e>')]),
    Write("long names that end differently", [of_lists(hops(16001, name="n" * 130 + "a", id=None), hops(16002, name="n" * 130 + "b", id=None), name="p" * 59)]),
    Write("a description", [policy(description="to the east")], notes="description"),
    Write("another origin", [policy(path(origin="pcep"))], notes="origin"),
    Write("two headends", [policy(), policy(color=101, headend="192.0.2.2")], refused="headend"),
    Write("drop upon invalid", [policy(path(drop_upon_invalid=True))], refused="drop"),
    Write("a label's TTL", [of_lists(hops("A 16001 ttl 5"))], refused="(?i)ttl"),
    Write("a label's traffic class", [of_lists(hops("A 16001 tc 5"))], refused="(?i)tc|traffic.class"),
    Write("type I", [policy6(path(hops(SID, "I 2001:db8::3")))], refused=r"\bI\b"),
    *(
        Write(f"type {letter}", [of_lists(hops(16001, words))], refused=rf"\b{letter}\b")
        for letter, words in _OTHER_TYPES.items()
    ),
]  # fmt: skip
