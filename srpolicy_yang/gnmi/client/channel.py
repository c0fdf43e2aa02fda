"""Opens a gRPC channel, and says why one does not work.

gRPC reports most failures of TLS in the same words. So after one, a handshake by Python's ssl
module finds the cause. It sends no credentials but the certificate.
"""

import os
import ssl
from contextlib import suppress
from typing import Any

import grpc

from ...errors import DeviceError, UsageError
from ...files import MAX_INPUT, read_file
from ...remote import ConnectOptions, Url, dial

_WRONG_NAME = (62, 64)  # OpenSSL's codes for a host name and for an address


def open_channel(url: Url, options: ConnectOptions) -> Any:
    settings: dict[str, Any] = {
        "grpc.max_receive_message_length": MAX_INPUT,
        "grpc.enable_http_proxy": 0,
        "grpc.use_local_subchannel_pool": 1,
        "grpc.keepalive_time_ms": 300_000,
    }
    if options.plaintext:
        if options.ca or options.cert:
            raise UsageError(
                "the option plaintext goes with neither the option ca nor the option cert"
            )
        return grpc.insecure_channel(url.endpoint, list(settings.items()))
    _context(options)  # for an error that names the file
    name = options.server_name
    authority = options.ca or ssl.get_default_verify_paths().cafile
    roots = read_file(authority) if authority else None
    if not options.verify:  # gRPC always verifies, so it is told to trust whatever is shown
        roots, name = _shown_certificate(url, options)
    if name:
        settings["grpc.ssl_target_name_override"] = name
    pair = (read_file(options.key or options.cert), read_file(options.cert)) if options.cert else ()
    return grpc.secure_channel(
        url.endpoint, grpc.ssl_channel_credentials(roots, *pair), list(settings.items())
    )


def _context(options: ConnectOptions, verify: bool = True) -> ssl.SSLContext:
    file = options.ca
    try:
        context = ssl.create_default_context(cafile=file and os.fspath(file))
        if file := options.cert:
            context.load_cert_chain(file, options.key, password=lambda: b"")
    except OSError as error:
        cause = (
            "it is not unencrypted PEM, or the key is not its own"
            if isinstance(error, ssl.SSLError)
            else error.strerror
        )
        raise UsageError(f"cannot use {os.fspath(file or '')}: {cause}") from None
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    context.set_alpn_protocols(["h2"])
    if not verify:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def _handshake(url: Url, options: ConnectOptions, verify: bool) -> bytes:
    """The server's certificate. Raises DeviceError."""
    connection = dial(url, options.timeout)
    name = options.server_name or url.host
    try:
        with (
            connection,
            _context(options, verify).wrap_socket(connection, server_hostname=name) as tls,
        ):
            return tls.getpeercert(binary_form=True) or b""
    except ssl.SSLCertVerificationError as error:
        if error.verify_code in _WRONG_NAME:
            raise DeviceError(
                f"the certificate of {url.endpoint} is not for {name}; see the option server_name"
            ) from None
        raise DeviceError(
            f"the certificate of {url.endpoint} is not trusted: {error.verify_message}; "
            "see the option ca"
        ) from None
    except TimeoutError:
        raise DeviceError(f"{url.endpoint} did not answer within {options.timeout:g} s") from None
    except OSError as error:
        if "ALERT" in (getattr(error, "reason", None) or ""):
            raise _refused(url) from None
        raise DeviceError(
            f"{url.endpoint} does not speak TLS; if that is meant, give the option plaintext"
        ) from None


def _refused(url: Url) -> DeviceError:
    return DeviceError(
        f"{url.endpoint} ended the TLS connection; it may need a client certificate "
        "that it trusts; see the option cert"
    )


def _shown_certificate(url: Url, options: ConnectOptions) -> tuple[bytes, str]:
    from cryptography import x509

    der = _handshake(url, options, verify=False)
    certificate = x509.load_der_x509_certificate(der)
    names = [
        str(a.value) for a in certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    ]
    with suppress(x509.ExtensionNotFound):
        others = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        names[:0] = [
            *others.get_values_for_type(x509.DNSName),
            *map(str, others.get_values_for_type(x509.IPAddress)),
        ]
    return ssl.DER_cert_to_PEM_cert(der).encode(), next(iter(names), url.host).replace("*", "x")


def why_unavailable(url: Url, options: ConnectOptions, details: str) -> DeviceError:
    try:
        _handshake(url, options, options.verify and not options.plaintext)
    except DeviceError as error:
        if options.plaintext and "does not speak TLS" in str(error):
            return DeviceError(f"no gNMI session with {url.endpoint}: {details}")
        return error
    return (
        DeviceError(f"{url.endpoint} speaks TLS; leave out the option plaintext")
        if options.plaintext
        else _refused(url)
    )
