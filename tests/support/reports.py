"""BGP-LS reports, built octet by octet from RFC 9857 without the product's encoder."""

from struct import pack

from . import octets as o

CAPABILITY = pack("!BBHBB", 1, 4, 16388, 0, 71)
_FAMILY = pack("!HB", 16388, 71)
ACTIVE, STANDBY, INVALID = 0x5800, 0x1800, 0x1000
USABLE, UNRESOLVED, DOWN_BY_BFD = 0x7800, 0x6000, 0x7880


def tlv(kind, value):
    return pack("!HH", kind, len(value)) + value


def key(
    discriminator=1, color=100, headend="192.0.2.1", originator="10.0.0.1", origin=2, name=None
):
    """`name` is the headend's router ID, where it is not its BGP Identifier."""
    node = tlv(512, pack("!I", 65000)) + tlv(516, o.ip(headend)) + tlv(1028, o.ip(name or headend))
    path = pack("!BBH4sII", origin, 0, 0, o.ip("192.0.2.4"), color, 65000)
    path += o.ip(originator) + pack("!I", discriminator)
    return tlv(5, pack("!BQ", 9, 0) + tlv(256, node) + tlv(554, path))


def label(value, flags=0xF000):
    return tlv(1206, pack("!BBHIB", 1, 0, flags, value << 12, 0))


def interface(address="192.0.2.2", number=7):
    """Type E, with no SID."""
    return tlv(1206, pack("!BBHI4sI", 5, 0, 0x3000, 0, o.ip(address), number))


def segment_list(*segments, number=None, weight=1, flags=USABLE):
    value = pack("!HHHBBI", flags, 0, 0, 0, 0, weight)
    value += b"".join(label(s) if isinstance(s, int) else s for s in segments)
    return tlv(1205, value + (tlv(1217, pack("!I", number)) if number else b""))


def binding_sid(value, flags=0x4000):
    return tlv(1201, pack("!HHII", flags, 0, value << 12, 0))


def state(*more, flags=ACTIVE, preference=101):
    return tlv(1202, pack("!BBHI", 128, 0, flags, preference)) + b"".join(more)


def report(nlri, attribute=None):
    reach = o.attribute(0x80, 14, _FAMILY + b"\4" + o.ip("192.0.2.1") + b"\0" + nlri)
    common = o.attribute(0x40, 1, b"\0") + o.attribute(0x40, 2, b"")
    common += o.attribute(0x40, 5, pack("!I", 100))
    return o.raw_update(reach, common, o.attribute(0x80, 29, attribute) if attribute else b"")


def retraction(nlri):
    return o.raw_update(o.attribute(0x80, 15, _FAMILY + nlri))
