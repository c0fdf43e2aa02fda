"""A certificate authority for tests, and a gateway that offers gNMI."""

import datetime
import ipaddress
from contextlib import contextmanager

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import srpolicy_yang as sp

from . import lab
from .peers import Device

TLS = 'cert = "server.crt"\nkey = "server.key"'


def issue(folder, name, signer=None, alternative=None):
    """Writes NAME.crt and NAME.key. With no signer it is an authority."""
    folder.mkdir(exist_ok=True)
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer, issuer_key = signer or (subject, key)
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), now - day, now + day
    )
    builder = builder.add_extension(x509.BasicConstraints(signer is None, None), True)
    if alternative:
        builder = builder.add_extension(x509.SubjectAlternativeName([alternative]), False)
    pem = serialization.Encoding.PEM
    (folder / f"{name}.crt").write_bytes(
        builder.sign(issuer_key, hashes.SHA256()).public_bytes(pem)
    )
    (folder / f"{name}.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return subject, key


@contextmanager
def target(folder, gnmi=TLS, more="", name=None, top=""):
    """Yields the gateway as a gNMI device, as a NETCONF device, and itself."""
    authority = issue(folder, "ca")
    issue(
        folder,
        "server",
        authority,
        x509.DNSName(name) if name else x509.IPAddress(ipaddress.ip_address("127.0.0.1")),
    )
    for user in ("nms", "viewer", "stranger"):
        issue(folder, user, authority)
    with lab.gateway(folder, f'[gnmi]\nlisten = "127.0.0.1:0"\n{gnmi}\n{more}', top) as (
        server,
        netconf,
    ):
        port = lab.port_of(server, "gnmi")
        options = sp.ConnectOptions(ca=folder / "ca.crt", password=lab.PASSWORD)
        yield Device(f"gnmi://nms@127.0.0.1:{port}", options, port, "nms"), netconf, server
