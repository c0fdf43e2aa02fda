"""Opens a gRPC channel, and says why one does not work.

gRPC reports most failures of TLS in the same words. So after one, a handshake by Python's ssl
module finds the cause. It sends no credentials but the certificate.
"""

import os
import re
import ssl
from contextlib import ExitStack
from typing import Any

import grpc

from ...errors import DeviceError, UsageError, printable
from ...files import MAX_INPUT, read_file
from ...remote import ConnectOptions, Url, dial
from .relay import Relay

_WRONG_NAME = (62, 64)  # OpenSSL's codes for a host name and for an address
_OUT_OF_DATE = (9, 10)  # and for not yet valid, and expired


def open_channel(url: Url, options: ConnectOptions, resources: ExitStack) -> Any:
    """Closing `resources` closes it."""
    settings: dict[str, Any] = {
        "grpc.max_receive_message_length": MAX_INPUT,
        "grpc.enable_http_proxy": 0,
        "grpc.use_local_subchannel_pool": 1,
        "grpc.keepalive_time_ms": 300_000,
        "grpc.min_reconnect_backoff_ms": _connect_limit(options),
    }
    if options.plaintext:
        if options.ca or options.cert:
            raise UsageError(
                "the option plaintext goes with neither the option ca nor the option cert"
            )
        return resources.enter_context(grpc.insecure_channel(url.endpoint, list(settings.items())))
    context = _context(options, options.verify)  # also for an error that names the file
    if not options.verify:
        relay = Relay(url, options, context)
        resources.callback(relay.close)
        settings["grpc.default_authority"] = options.server_name or url.endpoint
        return resources.enter_context(grpc.insecure_channel(relay.address, list(settings.items())))
    authority = options.ca or ssl.get_default_verify_paths().cafile
    roots = read_file(authority) if authority else None
    if options.server_name:
        settings["grpc.ssl_target_name_override"] = options.server_name
    pair = (read_file(options.key or options.cert), read_file(options.cert)) if options.cert else ()
    credentials = grpc.ssl_channel_credentials(roots, *pair)
    channel = grpc.secure_channel(url.endpoint, credentials, list(settings.items()))
    return resources.enter_context(channel)


def _connect_limit(options: ConnectOptions) -> int:
    """Milliseconds. gRPC's own 20 s for a handshake must not end before the call's deadline."""
    return int(min(options.timeout + 1, 2_000_000) * 1000)


def _context(options: ConnectOptions, verify: bool) -> ssl.SSLContext:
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


def _handshake(url: Url, options: ConnectOptions, verify: bool) -> str | None:
    """The application protocol agreed on. Raises DeviceError."""
    connection = dial(url, options.timeout)
    name = options.server_name or url.host
    try:
        with (
            connection,
            _context(options, verify).wrap_socket(connection, server_hostname=name) as tls,
        ):
            return tls.selected_alpn_protocol()
    except ssl.SSLCertVerificationError as error:
        if error.verify_code in _WRONG_NAME:
            raise DeviceError(
                f"the certificate of {url.endpoint} is not for {name}; see the option server_name"
            ) from None
        advice = "see the option ca"
        if error.verify_code in _OUT_OF_DATE:
            advice = "renew it, or check this machine's clock"
        raise DeviceError(
            f"the certificate of {url.endpoint} is not trusted: {error.verify_message}; {advice}"
        ) from None
    except TimeoutError:
        waited = f"{options.timeout:g} s (see the option timeout)"
        raise DeviceError(f"{url.endpoint} did not answer within {waited}") from None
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


def why_unavailable(url: Url, options: ConnectOptions, details: str) -> DeviceError:
    as_told = DeviceError(f"no gNMI session with {url.endpoint}: {printable(details)}")
    try:
        protocol = _handshake(url, options, options.verify and not options.plaintext)
    except DeviceError as error:
        return as_told if options.plaintext and "does not speak TLS" in str(error) else error
    if options.plaintext:
        return DeviceError(f"{url.endpoint} speaks TLS; leave out the option plaintext")
    if protocol != "h2":
        return DeviceError(f"{url.endpoint} speaks TLS, but does not offer HTTP/2, as gNMI needs")
    is_cut_off = re.search("closed|reset|broken pipe|end of|alert", details, re.IGNORECASE)
    return _refused(url) if is_cut_off else as_told
