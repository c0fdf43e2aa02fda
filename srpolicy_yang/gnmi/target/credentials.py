"""The target's TLS certificate, which can be replaced while it listens."""

import ssl
from dataclasses import dataclass, field
from typing import Any

import grpc

from ...errors import UsageError
from ...files import read_file


@dataclass(frozen=True, slots=True)
class Certificate:
    key: bytes = field(repr=False)
    chain: bytes
    client_ca: bytes | None


def read_certificate(cert: str, key: str, client_ca: str | None) -> Certificate:
    found = Certificate(
        read_file(key), read_file(cert), read_file(client_ca) if client_ca else None
    )
    try:  # gRPC would only say that it cannot bind, or go on with the certificate that it has
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(cert, key, password=lambda: b"")
        if client_ca:
            context.load_verify_locations(client_ca)
    except ssl.SSLError as error:
        raise UsageError(
            f"cannot use gnmi.cert, key or client-ca: {error.reason or 'not unencrypted PEM'}"
        ) from None
    return found


class Credentials:
    """Set `certificate`, and the next connection gets it."""

    def __init__(self, certificate: Certificate) -> None:
        self.certificate = self._served = certificate
        self.for_grpc = grpc.dynamic_ssl_server_credentials(
            _configuration(certificate), self._if_new, certificate.client_ca is not None
        )

    def _if_new(self) -> Any:
        """gRPC asks before each handshake, on a thread of its own."""
        wanted = self.certificate
        if wanted == self._served:
            return None
        self._served = wanted
        return _configuration(wanted)


def _configuration(certificate: Certificate) -> Any:
    pair = certificate.key, certificate.chain
    return grpc.ssl_server_certificate_configuration([pair], certificate.client_ca)
