"""Peers for gNMI on bare gRPC: a client for the target, and a server for a scripted target."""

import json
import queue
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
import pytest
from pygnmi.spec.v080 import gnmi_pb2 as pb
from pygnmi.spec.v080.gnmi_pb2_grpc import add_gNMIServicer_to_server, gNMIStub

from . import lab

TE = ["ietf-routing:routing", "ietf-sr-policy:segment-routing", "traffic-engineering"]
KEY = {"headend": "192.0.2.1", "color": "100", "endpoint": "192.0.2.4"}
POLICY = [*TE, "policies", ("policy", KEY)]
ALL = [*TE, "policies", "policy"]
LISTS = [*TE, "attributes", "segment-lists"]


def path(*elems, **more):
    pairs = (elem if isinstance(elem, tuple) else (elem, {}) for elem in elems)
    return pb.Path(elem=[pb.PathElem(name=name, key=key) for name, key in pairs], **more)


def update(elems, value):
    typed = (
        value
        if isinstance(value, pb.TypedValue)
        else pb.TypedValue(json_ietf_val=json.dumps(value).encode())
    )
    return pb.Update(path=path(*elems), val=typed)


class Bare:
    def __init__(self, device, user="nms", password=lab.PASSWORD, options=()):
        credentials = grpc.ssl_channel_credentials(device.options.ca.read_bytes())
        settings = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1), *options]
        self.channel = grpc.secure_channel(f"127.0.0.1:{device.port}", credentials, settings)
        self.stub = gNMIStub(self.channel)
        self.given = {"metadata": [("username", user), ("password", password)], "timeout": 60}

    def set(self, **fields):
        return self.stub.Set(pb.SetRequest(**fields), **self.given)

    def get(self, *elems, encoding="JSON_IETF", **fields):
        return self.stub.Get(
            pb.GetRequest(path=[path(*elems)], encoding=encoding, **fields), **self.given
        )

    def values(self, *elems, **fields):
        return [
            json.loads(u.val.json_ietf_val)
            for u in self.get(*elems, **fields).notification[0].update
        ]

    @contextmanager
    def subscribe(self, elems, mode="STREAM", each=None, **fields):
        requests = queue.Queue()
        wish = pb.Subscription(path=path(*elems), **(each or {}))
        fields = {"encoding": "JSON_IETF"} | fields
        requests.put(
            pb.SubscribeRequest(
                subscribe=pb.SubscriptionList(subscription=[wish], mode=mode, **fields)
            )
        )
        call = self.stub.Subscribe(iter(requests.get, None), **self.given)
        try:
            yield call, requests
        finally:
            call.cancel()
            requests.put(None)


def seen(response):
    if response.sync_response:
        return "sync"
    found = [(p.elem[-1].name, None) for p in response.update.delete]
    return found + [
        (u.path.elem[-1].name, json.loads(u.val.json_ietf_val)) for u in response.update.update
    ]


@contextmanager
def refused(code, words=""):
    with pytest.raises(grpc.RpcError) as caught:
        yield
    assert caught.value.code().name == code and words in caught.value.details(), caught.value


@contextmanager
def serving(target, pair=None):
    server = grpc.server(ThreadPoolExecutor(2))
    add_gNMIServicer_to_server(target, server)
    if pair:
        port = server.add_secure_port("127.0.0.1:0", grpc.ssl_server_credentials([pair]))
    else:
        port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"gnmi://127.0.0.1:{port}"
    finally:
        server.stop(0).wait()
