"""UPDATE messages to candidate paths.

Decoding never raises on bad bytes. It records every fault that it can reach, and the result says
what a receiver does about them (RFC 7606, RFC 9830 5). Other address families are passed over.
"""

from dataclasses import dataclass, replace
from operator import attrgetter

from ..policy.addresses import address_text
from ..policy.frozen import quick_to_make
from ..policy.values import CandidatePath, Nlri, Tunnel
from . import framing, iana
from .communities import decode_extended
from .control import Notification, decode_open
from .faults import Fault, Outcome, outcome_of, withdraw
from .framing import Item
from .layouts import ATTRIBUTES, DEFAULT_CODEPOINTS, Codepoints
from .tunnel import decode_tunnel

_MULTIPROTOCOL = (iana.MP_REACH_NLRI, iana.MP_UNREACH_NLRI)
_OFFSET = attrgetter("offset")
_INTERNAL_ONLY = (iana.LOCAL_PREF, iana.ORIGINATOR_ID, iana.CLUSTER_LIST)


@dataclass(frozen=True, slots=True)
class Receiver:
    """What the meaning of an UPDATE depends on. None stands for "not known"."""

    codepoints: Codepoints = DEFAULT_CODEPOINTS
    lenient: bool = False  # accept a route with neither Route Target nor NO_ADVERTISE
    four_octet_as: bool | None = None
    external: bool | None = None
    add_path: frozenset[int] = frozenset()  # the AFIs whose NLRIs have a path identifier
    only_sr_policy: bool = False  # the session is known to carry no other family


@quick_to_make
@dataclass(frozen=True, slots=True)
class Update:
    """What a message does to the table. Under treat-as-withdraw its routes are in `withdrawn`."""

    advertised: tuple[CandidatePath, ...] = ()
    withdrawn: tuple[Nlri, ...] = ()
    outcome: Outcome = Outcome.ACCEPT
    faults: tuple[Fault, ...] = ()
    afis: tuple[int, ...] = ()  # the SR Policy families that the message is about
    end_of_rib: bool = False
    as_path: tuple[int, ...] = ()
    local_pref: int = iana.DEFAULT_LOCAL_PREF
    originator_id: str | None = None


def header_fault(data: bytes) -> Fault | None:
    if len(data) < iana.HEADER_SIZE:
        offset, text = 0, f"{len(data)} octets are too few for a BGP message"
    elif not data.startswith(iana.MARKER):
        offset, text = 0, "the message does not start with 16 octets of 0xff"
    elif (length := int.from_bytes(data[16:18])) != len(data):
        offset, text = 16, f"the header gives a length of {length}, and {len(data)} octets are here"
    elif data[18] not in iana.MESSAGE_NAMES:
        offset, text = 18, f"message type {data[18]} is unknown"
    else:
        return None
    return Fault(offset, text, "RFC 4271 6.1", Outcome.SESSION_RESET)


def decode_message(data: bytes, receiver: Receiver) -> Update:
    if fault := header_fault(data):
        return Update(outcome=fault.outcome, faults=(fault,))
    if data[18] == iana.OPEN:
        try:
            decode_open(data)
        except Notification as error:
            fault = Fault(iana.HEADER_SIZE, str(error), "RFC 4271 6.2", Outcome.SESSION_RESET)
            return Update(outcome=fault.outcome, faults=(fault,))
    if data[18] != iana.UPDATE:
        return Update()
    return _UpdateReader(data, receiver).read()


def attribute_faults(data: bytes, receiver: Receiver) -> list[Fault]:
    """What is wrong with path attributes that stand outside any UPDATE."""
    return _UpdateReader(data, receiver).check_attributes()


def decode_nlris(
    data: bytes, start: int, end: int, afi: int | None, faults: list[Fault], add_path: bool = False
) -> list[Nlri]:
    """With no `afi`, each NLRI's length gives its family."""
    allowed = [iana.NLRI_BITS[afi]] if afi else list(iana.NLRI_BITS.values())
    found = []
    for bits, offset, at, stop in framing.nlris(data, start, end, faults, add_path):
        if bits not in allowed:
            text = f"an NLRI has {bits} bits, and must have {' or '.join(map(str, allowed))}"
            faults.append(withdraw(offset, text, "RFC 9830 4.2.1"))
            continue
        distinguisher = int.from_bytes(data[at : at + 4])
        color = int.from_bytes(data[at + 4 : at + 8])
        path_id = int.from_bytes(data[offset : offset + 4]) if add_path else None
        found.append(Nlri(distinguisher, color, address_text(data[at + 8 : stop]), path_id))
    return found


def decode_as_path(value: bytes, four_octet_as: bool | None) -> tuple[int, ...] | None:
    """None if malformed. When the width of an AS is not known, the one that fits is taken."""
    for width in {True: (4,), False: (2,), None: (4, 2)}[four_octet_as]:
        asns: list[int] = []
        at = 0
        while at + 2 <= len(value) and 1 <= value[at] <= 4 and value[at + 1]:
            end = at + 2 + width * value[at + 1]
            asns += (int.from_bytes(value[i : i + width]) for i in range(at + 2, end, width))
            at = end
        if at == len(value):
            return tuple(asns)
    return None


class _UpdateReader:
    def __init__(self, data: bytes, receiver: Receiver) -> None:
        self.data = data
        self.receiver = receiver
        self.faults: list[Fault] = []
        self.attributes: dict[int, Item] = {}  # the first of each kind, if well-formed
        self.present: set[int] = set()
        self.afis: list[int] = []
        self.as_path: tuple[int, ...] = ()

    def read(self) -> Update:
        data, faults = self.data, self.faults
        area = framing.attribute_area(data, faults)
        if area is None:
            return self._result()
        for item in framing.attributes(data, *area, faults):
            self._admit(item)
        has_routes = iana.MP_REACH_NLRI in self.present or area[1] < len(data)
        only_withdraws = self.present == {iana.MP_UNREACH_NLRI}
        if not (has_routes or only_withdraws) and outcome_of(faults) == Outcome.TREAT_AS_WITHDRAW:
            text = "an attribute is malformed, and there is no route to withdraw"
            faults.append(Fault(area[0], text, "RFC 7606 5.2", Outcome.SESSION_RESET))

        withdrawn = self._withdrawn()
        reached, next_hop = self._reached()
        if not self.afis and outcome_of(faults) < Outcome.AFI_SAFI_DISABLE:
            return Update()
        advertised = self._paths(reached, next_hop, area[0]) if reached else ()
        outcome = outcome_of(faults)
        if outcome > Outcome.TREAT_AS_WITHDRAW:
            return self._result()
        if outcome == Outcome.TREAT_AS_WITHDRAW:
            return self._result((), (*withdrawn, *reached))
        return self._result(advertised, tuple(withdrawn), only_withdraws and not withdrawn)

    def check_attributes(self) -> list[Fault]:
        for item in framing.attributes(self.data, 0, len(self.data), self.faults):
            self._admit(item)
        self._withdrawn()
        self._reached()
        self._check_origin()
        self._read_as_path()
        self._tunnel()
        return self.faults

    def _result(
        self,
        advertised: tuple[CandidatePath, ...] = (),
        withdrawn: tuple[Nlri, ...] = (),
        end_of_rib: bool = False,
    ) -> Update:
        found = sorted(self.faults, key=_OFFSET)
        if self.receiver.only_sr_policy:  # no other family is left to go on (RFC 9830 5)
            found = [
                replace(fault, outcome=Outcome.SESSION_RESET)
                if fault.outcome is Outcome.AFI_SAFI_DISABLE
                else fault
                for fault in found
            ]
        faults, outcome, afis = tuple(found), outcome_of(found), tuple(dict.fromkeys(self.afis))
        preference, originator = self._value(iana.LOCAL_PREF), self._value(iana.ORIGINATOR_ID)
        return Update(
            advertised,
            withdrawn,
            outcome,
            faults,
            afis,
            end_of_rib,
            self.as_path,
            int.from_bytes(preference) if preference else iana.DEFAULT_LOCAL_PREF,
            address_text(originator) if originator else None,
        )

    def _admit(self, item: Item) -> None:
        code, offset, start, end = item
        row = ATTRIBUTES.get(code)
        repeated = code in self.present
        self.present.add(code)
        if row is None:
            return
        rule, outcome = row.rule, Outcome.TREAT_AS_WITHDRAW
        if repeated:
            text, rule = f"{row.name} appears twice", "RFC 7606 3g"
            outcome = Outcome.SESSION_RESET if code in _MULTIPROTOCOL else Outcome.ACCEPT
        elif self.receiver.external and code in _INTERNAL_ONLY:
            text, outcome = f"{row.name} came over eBGP", Outcome.ATTRIBUTE_DISCARD
        else:
            if (flags := self.data[offset] & (iana.OPTIONAL | iana.TRANSITIVE)) != row.flags:
                text = f"{row.name} has the flags {flags:#04x}, and must have {row.flags:#04x}"
                rule = "RFC 7606 3c"
            elif end - start not in row.lengths:
                text = f"{row.name} cannot have a length of {end - start}"
            else:
                self.attributes[code] = item
                return
            if code in _MULTIPROTOCOL:
                outcome = Outcome.AFI_SAFI_DISABLE
                self._family(item)
            elif row.discard:
                outcome = Outcome.ATTRIBUTE_DISCARD
        self.faults.append(Fault(offset, text, rule, outcome))

    def _value(self, code: int) -> bytes:
        item = self.attributes.get(code)
        return self.data[item[2] : item[3]] if item else b""

    def _family(self, item: Item) -> int | None:
        head = self.data[item[2] : item[3]][:3]
        afi = int.from_bytes(head[:2])
        if len(head) < 3 or afi not in iana.NLRI_BITS or head[2] != iana.SAFI_SR_POLICY:
            return None
        self.afis.append(afi)
        return afi

    def _nlris(self, start: int, end: int, afi: int) -> list[Nlri]:
        add_path = afi in self.receiver.add_path
        return decode_nlris(self.data, start, end, afi, self.faults, add_path)

    def _withdrawn(self) -> list[Nlri]:
        item = self.attributes.get(iana.MP_UNREACH_NLRI)
        if item and (afi := self._family(item)):
            return self._nlris(item[2] + 3, item[3], afi)
        return []

    def _reached(self) -> tuple[list[Nlri], bytes]:
        item = self.attributes.get(iana.MP_REACH_NLRI)
        if not item or not (afi := self._family(item)):
            return [], b""
        at, end = item[2] + 4, item[3]
        size = self.data[at - 1]
        if size not in (4, 16, 32):
            text = f"the next hop has length {size}, and must have 4, 16 or 32"
        elif at + size >= end:
            text = "the next hop overruns MP_REACH_NLRI"
        else:
            return self._nlris(at + size + 1, end, afi), self.data[at : at + size]
        self.faults.append(Fault(at - 1, text, "RFC 7606 7.11", Outcome.AFI_SAFI_DISABLE))
        return [], b""

    def _check_mandatory(self, offset: int) -> None:
        required = [iana.ORIGIN, iana.AS_PATH, iana.TUNNEL_ENCAPSULATION]
        if self.receiver.external is False:
            required.append(iana.LOCAL_PREF)
        for code in required:
            if code not in self.present:
                rule = "RFC 9830 4.2.1" if code == iana.TUNNEL_ENCAPSULATION else "RFC 7606 3d"
                self.faults.append(withdraw(offset, f"{ATTRIBUTES[code].name} is missing", rule))

    def _check_origin(self) -> None:
        if self._value(iana.ORIGIN) > b"\x02":
            at = self.attributes[iana.ORIGIN][2]
            self.faults.append(withdraw(at, "ORIGIN is not 0, 1 or 2", "RFC 7606 7.1"))

    def _read_as_path(self) -> None:
        asns = decode_as_path(self._value(iana.AS_PATH), self.receiver.four_octet_as)
        if asns is None:
            at = self.attributes[iana.AS_PATH][1]
            self.faults.append(withdraw(at, "AS_PATH is malformed", "RFC 7606 7.2"))
            return
        if not self.receiver.four_octet_as and iana.AS_TRANS in asns:
            wide = decode_as_path(self._value(iana.AS4_PATH), True)
            if wide and len(wide) <= len(asns):  # RFC 6793 4.2.3
                asns = asns[: -len(wide)] + wide
        self.as_path = asns

    def _tunnel(self) -> Tunnel | None:
        item = self.attributes.get(iana.TUNNEL_ENCAPSULATION)
        if item is None:
            return None
        return decode_tunnel(self.data, item[2], item[3], self.receiver.codepoints, self.faults)

    def _paths(self, nlris: list[Nlri], hops: bytes, offset: int) -> tuple[CandidatePath, ...]:
        self._check_mandatory(offset)
        self._check_origin()
        self._read_as_path()
        communities = set()
        if value := self._value(iana.COMMUNITIES):
            communities = {int.from_bytes(value[at : at + 4]) for at in range(0, len(value), 4)}
        no_advertise = iana.NO_ADVERTISE in communities
        communities.discard(iana.NO_ADVERTISE)
        targets, originator, others = decode_extended(self._value(iana.EXTENDED_COMMUNITIES))
        if originator is None and (octets := self._value(iana.ORIGINATOR_ID)):
            originator = address_text(octets)
        if not no_advertise and "." not in "".join(targets):
            text = "there is neither an IPv4 Route Target nor NO_ADVERTISE"
            if self.receiver.lenient:
                self.faults.append(Fault(offset, f"{text}; routers drop it", "RFC 9830 4.2.1"))
            else:
                self.faults.append(withdraw(offset, text, "RFC 9830 4.2.1; see the option lenient"))

        tunnel = self._tunnel()
        if tunnel is None:
            return ()
        paths = [
            CandidatePath(
                nlri,
                tunnel,
                address_text(hops[:16]),
                address_text(hops[16:]) if hops[16:] else None,
                targets,
                no_advertise,
                (self.as_path[-1] or None) if self.as_path else None,
                None if originator == "0.0.0.0" else originator,
                tuple(sorted(communities)),
                others,
            )
            for nlri in nlris
        ]
        return tuple(paths)
