"""BGP peers for the gateway: a scripted one on a bare socket, and GoBGP."""

import socket
import subprocess
from contextlib import contextmanager
from struct import pack

from . import octets as o
from .peers import eventually, free_port, listens, need, running

ROUTER_ID = "192.0.2.1"
KEEPALIVE = o.message(4)


def settings(*peers, router_id=ROUTER_ID, more="", local_as=65000):
    """Each peer is its TOML lines. One that gives no AS is internal."""
    text = (
        f'[bgp]\nlocal-as = {local_as}\nrouter-id = "{router_id}"\nlisten = "127.0.0.1:0"\n{more}\n'
    )
    for peer in peers:
        text += f"[[bgp.peer]]\n{peer}\n" + f"peer-as = {local_as}\n" * ("peer-as" not in peer)
    return text


def passive(address="127.0.0.2", more=""):
    return f'address = "{address}"\npassive = true\n{more}'


def active(port, more=""):
    return f'address = "127.0.0.1"\nport = {port}\n{more}'


def open_message(
    asn=65000, hold=90, router_id="10.0.0.2", afis=(1, 2), wide=True, more=b"", version=4
):
    offered = b"".join(pack("!BBHBB", 1, 4, afi, 0, 73) for afi in afis) + more
    offered += pack("!BBI", 65, 4, asn) if wide else b""
    fixed = pack(
        "!BHH4sB", version, asn if asn < 65536 else 23456, hold, o.ip(router_id), len(offered) + 2
    )
    return o.message(1, fixed + bytes((2, len(offered))) + offered)


class Script:
    def __init__(self, sock):
        self.sock = sock
        sock.settimeout(30)
        self.stream = sock.makefile("rb")

    @classmethod
    def dial(cls, port, source="127.0.0.2", buffer=None):
        sock = socket.socket()
        if buffer:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
        sock.bind((source, 0))
        sock.connect(("127.0.0.1", port))
        return cls(sock)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stream.close()
        self.sock.close()

    def send(self, *messages):
        self.sock.sendall(b"".join(messages))

    def read(self):
        """None once the connection is closed."""
        try:
            head = self.stream.read(19)
        except ConnectionResetError:
            return None
        return head + self.stream.read(int.from_bytes(head[16:18]) - 19) if head else None

    def next(self):
        while (message := self.read()) == KEEPALIVE:
            pass
        return message

    def notification(self):
        while (message := self.read())[18] != 3:
            pass
        return tuple(message[19:21])

    def establish(self, afis=(1, 2), **options):
        """Returns the UPDATEs before End-of-RIB."""
        self.send(open_message(afis=afis, **options), KEEPALIVE)
        self.open = self.read()
        found = []
        while (message := self.next()) != end_of_rib(afis[-1]):
            found.append(message)
        assert found[len(found) - len(afis) + 1 :] == [end_of_rib(afi) for afi in afis[:-1]]
        return found[: len(found) - len(afis) + 1]


def greeted(port, source="127.0.0.2"):
    """A connection on which the other side has sent its OPEN, or None if it is not ready."""
    peer = Script.dial(port, source)
    return peer if peer.read() else peer.__exit__()


def end_of_rib(afi):
    return o.raw_update(o.unreach(afi=afi))


@contextmanager
def gobgp(folder, more="", graceful=False, clients=("127.0.0.2", "127.0.0.3")):
    """A route reflector for clients at 127.0.0.2 and 127.0.0.3. Yields its BGP and API ports."""
    need("gobgpd")
    port, api = free_port(), free_port()
    text = f'[global.config]\nas = 65000\nrouter-id = "10.9.9.9"\nport = {port}\nlocal-address-list = ["127.0.0.1"]\n'
    for address in clients:
        text += (
            f'[[neighbors]]\n[neighbors.config]\nneighbor-address = "{address}"\npeer-as = 65000\n'
        )
        text += "[neighbors.transport.config]\npassive-mode = true\n"
        text += '[neighbors.route-reflector.config]\nroute-reflector-client = true\nroute-reflector-cluster-id = "10.9.9.9"\n'
        if graceful:
            text += "[neighbors.graceful-restart.config]\nenabled = true\nrestart-time = 120\n"
        for family in ("ipv4", "ipv6"):
            text += f'[[neighbors.afi-safis]]\n[neighbors.afi-safis.config]\nafi-safi-name = "{family}-srpolicy"\n'
            if graceful:
                text += "[neighbors.afi-safis.mp-graceful-restart.config]\nenabled = true\n"
    (folder / "gobgp.toml").write_text(text + more)
    command = [
        "gobgpd",
        "-f",
        folder / "gobgp.toml",
        "--api-hosts",
        f"127.0.0.1:{api}",
        "--pprof-disable",
    ]
    with running(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        eventually(lambda: listens(api) and listens(port))
        yield port, api


def _varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _fields(*pairs):
    """Protocol buffers by field number, which spares compiling GoBGP's definitions."""
    return b"".join(
        _varint(n << 3) + _varint(v)
        if isinstance(v, int)
        else _varint(n << 3 | 2) + _varint(len(v)) + v
        for n, v in pairs
    )


def _any(name, *pairs):
    return _fields((1, f"type.googleapis.com/apipb.{name}".encode()), (2, _fields(*pairs)))


def gobgp_originate(api, color, labels, headend):
    import grpc

    family = _fields((1, 1), (2, 73))
    nlri = _any("SRPolicyNLRI", (1, 96), (2, 5), (3, color), (4, o.ip("192.0.2.4")))
    segments = [(2, _any("SegmentTypeA", (1, b""), (2, label << 12))) for label in labels]
    sub_tlvs = [
        _any("TunnelEncapSubTLVSRPreference", (2, 250)),
        _any("TunnelEncapSubTLVSRSegmentList", (1, _fields((2, 4))), *segments),
    ]
    target = _any("IPv4AddressSpecificExtended", (1, 1), (2, 2), (3, headend.encode()))
    attributes = [
        _any("OriginAttribute"),
        _any("NextHopAttribute", (1, b"10.9.9.9")),
        _any("ExtendedCommunitiesAttribute", (1, target)),
        _any("TunnelEncapAttribute", (1, _fields((1, 15), *((2, s) for s in sub_tlvs)))),
    ]
    path = _fields((1, nlri), *((2, a) for a in attributes), (9, family))
    with grpc.insecure_channel(f"127.0.0.1:{api}", [("grpc.enable_http_proxy", 0)]) as channel:
        channel.unary_unary("/apipb.GobgpApi/AddPath")(_fields((3, path)), timeout=30)
