"""A stand-in or netconfd, with the same few handles for a test."""

from dataclasses import replace

import srpolicy_yang as sp
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.client.session import RpcSession
from srpolicy_yang.remote import parse_url

from ..build import NC
from .cases import cases_of
from .edits import canonical, edited, name_of, parse, xml_of
from .intents import HEADEND


def said(problems, *severities):
    return "\n".join(str(p) for p in problems if not severities or p.severity in severities)


class Bench:
    """On a stand-in. The product finds the platform in its hello."""

    def __init__(self, router, device):
        self.router, self.url, self.options = router, device.url, device.options
        self.device, self.cases = device, cases_of(router.platform)

    def start(self, xml=None, **habits):
        self.router.start(xml, **habits)

    def configure(self, xml):
        self.router.configure(xml)

    def running(self):
        return self.router.running

    def edits(self):
        """How many were sent. Only a stand-in counts them."""
        return len(self.router.edits)

    def xml(self):
        return xml_of(self.running())

    def snapshot(self):
        return canonical(self.running())

    def forwarding(self):
        return self.router.forwarding(self.running())

    def has(self, xml):
        """Whether merging it would change nothing."""
        merged = edited(self.router.shape, self.running(), parse(f"<config>{xml}</config>"))
        return canonical(merged) == self.snapshot()

    def push(self, *policies, lists=(), **flags):
        intent = sp.loads({"policies": list(policies), "lists": list(lists)})
        return sp.push(intent, self.url, options=self.options, **flags)

    def pull(self):
        return sp.pull(self.url, options=self.options, headend=HEADEND)

    def delete(self, **flags):
        return sp.delete(self.url, options=self.options, headend=HEADEND, **flags)

    def is_settled(self, *policies, **flags):
        """Whether this push finds nothing to do, and does nothing."""
        before = self.snapshot(), self.edits()
        return not self.push(*policies, **flags) and before == (self.snapshot(), self.edits())


class NetconfdBench(Bench):
    """`router` only lends its knowledge of the model."""

    def __init__(self, router, device):
        super().__init__(router, device)
        self.options = replace(device.options, platform=router.platform)
        self.session = RpcSession(parse_url(device.url), device.options, load_schema())
        top = parse(router.ready)
        self.top = f'<{name_of(top)} xmlns="{top.nsmap[None]}"'

    def start(self, xml=None):
        if len(self.running()):
            self.commit(f'{self.top} xmlns:nc="{NC}" nc:operation="delete"/>')
        self.configure(self.router.ready if xml is None else xml)

    def configure(self, xml):
        """netconfd takes each container once in an edit, so the parts are merged first."""
        tidy = edited(self.router.shape, parse("<data/>"), parse(f"<config>{xml}</config>"))
        self.commit(xml_of(tidy))

    def commit(self, config):
        self.session.call(
            f"<edit-config><target><candidate/></target><config>{config}</config></edit-config>"
        )
        self.session.call("<commit/>")

    def running(self):
        request = (
            f"<get-config><source><running/></source><filter>{self.top}/></filter></get-config>"
        )
        data = parse(self.session.call(request))[0]
        for element in reversed(list(data.iterdescendants())):
            if not len(element) and name_of(element) in self.router.shape.hollow:
                element.getparent().remove(element)
            elif len(element):
                keys = self.router.shape.keys_of(element)
                element[:] = sorted(
                    element,
                    key=lambda e: keys.index(name_of(e)) if name_of(e) in keys else len(keys),
                )
        return data
