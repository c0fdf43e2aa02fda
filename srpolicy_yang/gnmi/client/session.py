"""One gNMI channel to a target: Get, Set and Subscribe."""

import getpass
import queue
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any, Self

import grpc
from grpc import StatusCode
from pygnmi.spec.v080.gnmi_pb2_grpc import gNMIStub

from ...errors import (
    DeviceError,
    InvalidError,
    Problem,
    RejectedError,
    UsageError,
)
from ...model.edit import Change
from ...model.formats.paths import ANY
from ...model.schema.nodes import LEAF_LIST, Schema
from ...model.tree import Tree, lookup, path_text, path_to
from ...progress import stage
from ...remote import Busy, ConnectOptions, ContactLost, Modules, Url
from ...translate.names import TE
from ..messages import fill_path, fill_value, pb
from .channel import open_channel, why_unavailable
from .replies import with_notifications

_UNANSWERED = (StatusCode.UNAVAILABLE, StatusCode.DEADLINE_EXCEEDED, StatusCode.CANCELLED)
_QUIET, _LONGEST_BURST = 0.15, 5.0  # seconds


class GnmiSession:
    def __init__(self, url: Url, options: ConnectOptions, schema: Schema) -> None:
        self.url, self.options, self.schema = url, options, schema
        self.timeout = options.timeout
        self._path = fill_path(pb.Path(), path_to(schema.root.find(TE))[:-1])
        self._metadata: list[tuple[str, str]] = []
        if isinstance(options.password, str) or (url.user and not options.cert):
            self._log_in()
        self._channel = open_channel(url, options)
        self._stub = gNMIStub(self._channel)
        try:
            self._capabilities = self._call(self._stub.Capabilities, pb.CapabilityRequest())
        except grpc.RpcError as error:
            self._channel.close()
            if error.code() is StatusCode.UNAVAILABLE:
                raise why_unavailable(url, options, error.details()) from None
            raise self._failure("Capabilities", error) from None

    def _log_in(self) -> None:
        given = {"username": self.url.user or getpass.getuser(), "password": self.options.secret()}
        self._metadata = [(name, value) for name, value in given.items() if value]
        if not all(value.isascii() and value.isprintable() for _, value in self._metadata):
            raise UsageError("gNMI carries only printable ASCII in a user name or password")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._channel.close()

    def _call(self, method: Any, request: Any) -> Any:
        call = method.future(request, timeout=self.timeout, metadata=self._metadata)
        try:
            with stage("Waiting for the target"):
                return call.result()
        finally:
            call.cancel()  # it is still running only after an interrupt

    def _failure(self, what: str, error: Any) -> DeviceError:
        text = f"{what} on {self.url} failed: {error.details()} ({error.code().name})"
        advice = {
            StatusCode.UNAUTHENTICATED: "; give user@ and SRPOLICY_PASSWORD, or the option cert",
            StatusCode.DEADLINE_EXCEEDED: "; see the option timeout",
        }
        return DeviceError(text + advice.get(error.code(), ""))

    def modules(self) -> Modules:
        if pb.JSON_IETF not in self._capabilities.supported_encodings:
            raise DeviceError(f"{self.url} does not offer the encoding JSON_IETF")
        return {
            model.name.rpartition(":")[2]: None for model in self._capabilities.supported_models
        }

    def read(self, datastore: str | None) -> Tree:
        """Configuration, or with None state too."""
        request = pb.GetRequest(
            path=[self._path], type="CONFIG" if datastore else "ALL", encoding="JSON_IETF"
        )
        try:
            response = self._call(self._stub.Get, request)
        except grpc.RpcError as error:
            if error.code() is StatusCode.NOT_FOUND:
                return {}
            raise self._failure("Get", error) from None
        return with_notifications(self.schema, {}, response.notification, str(self.url))

    def set(self, changes: Iterable[Change], after: Tree) -> None:
        """`after` is the tree with the changes made. Raises ContactLost, Busy or InvalidError."""
        try:
            self._call(self._stub.Set, _set_request(changes, after))
        except grpc.RpcError as error:
            if error.code() in _UNANSWERED:
                raise ContactLost(self._failure("Set", error)) from None
            if error.code() is StatusCode.FAILED_PRECONDITION:
                raise Busy(self._failure("Set", error)) from None
            text = f"the target says: {error.details()} ({error.code().name})"
            raise RejectedError([Problem("error", text, str(self.url))]) from None

    def trees(self) -> Iterator[Tree]:
        """The tree once it is in sync, and again after each burst of notifications."""
        subscription = pb.Subscription(path=self._path, mode=pb.ON_CHANGE)
        wish = pb.SubscriptionList(subscription=[subscription], encoding="JSON_IETF")
        inbox: queue.Queue[Any] = queue.Queue(64)
        is_over = threading.Event()

        def requests() -> Iterator[Any]:
            yield pb.SubscribeRequest(subscribe=wish)
            is_over.wait()  # some targets end the stream when the client's side ends

        def receive() -> None:
            try:
                for response in call:
                    inbox.put(response)
                inbox.put(DeviceError(f"{self.url} ended the subscription"))
            except grpc.RpcError as error:
                is_lost = error.code() is StatusCode.UNAVAILABLE
                lost = DeviceError(f"lost contact with {self.url}: {error.details()}")
                inbox.put(lost if is_lost else self._failure("Subscribe", error))

        call = self._stub.Subscribe(requests(), metadata=self._metadata)
        threading.Thread(target=receive, daemon=True).start()
        try:
            tree = with_notifications(self.schema, {}, self._until_sync(inbox), str(self.url))
            while True:
                yield tree
                tree = with_notifications(self.schema, tree, _burst(inbox), str(self.url))
        finally:
            is_over.set()
            call.cancel()
            while not inbox.empty():
                inbox.get()

    def _until_sync(self, inbox: queue.Queue[Any]) -> Iterator[Any]:
        try:
            while not (response := _taken(inbox, self.timeout)).sync_response:
                yield response.update
        except queue.Empty:
            raise DeviceError(f"{self.url} sent no sync_response; see the option timeout") from None


def _taken(inbox: queue.Queue[Any], timeout: float | None) -> Any:
    item = inbox.get(timeout=timeout)
    if isinstance(item, DeviceError):
        raise item
    return item


def _burst(inbox: queue.Queue[Any]) -> Iterator[Any]:
    """gNMI does not mark the end of a commit, so a pause stands for it."""
    yield _taken(inbox, None).update
    end = time.monotonic() + _LONGEST_BURST
    try:
        while time.monotonic() < end:
            yield _taken(inbox, _QUIET).update
    except queue.Empty:
        return


def _set_request(changes: Iterable[Change], after: Tree) -> Any:
    request = pb.SetRequest()
    replaced = set()
    for operation, path, value in changes:
        if any(ANY in key for step, key in path if key and step.keys):
            text = f"a key is {ANY!r}, which gNMI takes for every entry; push this over NETCONF"
            raise InvalidError([Problem("error", text, path=path_text(path))])
        node, group = path[-1][0], request.update
        if node.kind is LEAF_LIST:  # it has no path for one entry
            path, group = (*path[:-1], (node, None)), request.replace
            if path in replaced:
                continue
            replaced.add(path)
            value = lookup(after, path)
            operation = "replace" if value else "delete"
        if operation == "delete":
            fill_path(request.delete.add(), path, spelled=True)
        else:
            update = group.add()
            fill_path(update.path, path, spelled=True)
            fill_value(update.val, node, value, True, pb.JSON_IETF)
    return request
