from ..intents import EAST, EAST6, SID, hops, of_lists, path, policy, policy6
from ..junos import NAMESPACES, Junos
from . import Read, Write

wrap = Junos.wrap
INACTIVE = ' inactive="inactive"'


def a_list(name, *labels, more=""):
    inner = "".join(f"<hop-list><name>z{-n}</name><label>{label}</label></hop-list>" for n, label in enumerate(labels, -9))  # fmt: skip
    return f"<segment-list><name>{name}</name><inherit-label-nexthops/>{inner}{more}</segment-list>"


def a_path(inner, name="mine", color=100, to=EAST, mark=""):
    colored = f"<color>{color}</color>" if color else ""
    return f"<source-routing-path{mark}><name>{name}</name><to>{to}</to>{colored}{inner}</source-routing-path>"


def uses(name, more=""):
    return f"<primary><name>{name}</name>{more}</primary>"


BY_HAND = a_list("by-hand", 16001, 16002)
LABEL = "<binding-sid>20100</binding-sid>"
USUAL = f"{LABEL}<sr-preference>100</sr-preference>{uses('by-hand')}"
MACRO = (
    "<apply-macro><name>owner</name><data><name>team</name><value>core</value></data></apply-macro>"
)
HAND_MADE = wrap(BY_HAND + a_path(USUAL))
WITHIN = wrap(
    f"<segment-list><name>by-hand</name>{MACRO}</segment-list>"
    + a_path("<metric>5</metric><install><name>198.51.100.0/24</name></install>" + uses("by-hand", MACRO))
)  # fmt: skip
BESIDE = wrap(
    a_list("plain", 16007)
    + "<segment-list><name>by-address</name><auto-translate/><hop-list><name>first</name><ip-address>192.0.2.3</ip-address></hop-list></segment-list>"
    + a_path(uses("plain"), "uncolored", None)
    + a_path(uses("any", "<compute/>"), "computed", 900)
    + "<telemetry><statistics><no-transit/></statistics></telemetry>"
)
_AS_MADE = policy(path(hops(16001, 16002, id=None)))
_DEEP = [of_lists(hops(*range(16001, 16007)))]

WRITES = [
    Write("the ID in the name", [of_lists(hops(16001, id=2, name="spare"))], writes=">spare_id2<"),
    Write("the largest ID", [of_lists(hops(16001, id=2**32 - 1))], writes="_id4294967295<"),
    Write("the name of an uncolored path", [policy(name="uncolored")], holds=BESIDE, writes=">plain</name></primary>"),
    Write("the name of a list that is not mapped", [of_lists(hops(16001, id=None, name="by-address"))], holds=BESIDE, writes=">192.0.2.3<"),
    Write("several paths are not verified", [policy(path(), path(preference=50))], warns="verified|inferred"),
    Write("shut down", [policy(shutdown=True)], writes='active="false"', is_in_model=False),
    Write("shut down in the default mode", [policy(shutdown=True)], habits={"mode": "default"}, warns="verified|inferred", is_in_model=False),
    Write("a path that is shut down", [policy(path(shutdown=True), path(preference=50))], is_in_model=False),
    Write("a path's Binding SID", [policy(path(binding_sid=20001), binding_sid=None)]),
    Write("no Binding SID", [policy(binding_sid=None)]),
    Write("another preference at the root", [policy()], holds=wrap("<sr-preference>7</sr-preference>")),
    Write("a discriminator", [policy(path(discriminator=7))], writes="_d7<"),
    Write("an SRv6 Binding SID", [policy6(binding_sid="2001:db8:b::1")], refused="(?i)binding.sid"),
    Write("a label bound to SIDs", [policy6(binding_sid=20001)], refused="(?i)binding.sid"),
    Write("SRv6 is not enabled", [policy6()], holds=wrap(""), lacks="srv6"),
    Write("the default depth", [of_lists(hops(*range(16001, 16006)))], holds=wrap("")),
    Write("beyond the default depth", _DEEP, holds=wrap(""), lacks="maximum-segment-list-depth"),
    Write("within the depth that is set", _DEEP),
    Write("beyond any depth", [of_lists(hops(*range(16001, 16018)))], lacks="depth"),
    Write("beyond the depth for SIDs", [policy6()], holds=wrap("<srv6/><maximum-srv6-te-segment-list-depth>1</maximum-srv6-te-segment-list-depth>"), lacks="maximum-srv6-te-segment-list-depth"),
    Write("37 segments", [of_lists(hops(*range(16001, 16038)))], refused="36"),
    Write("129 lists", [of_lists(*(hops(16000 + n, id=n) for n in range(1, 130)))], refused="128"),
    Write("a warning beside ok", [policy()], habits={"warns": True}, warns="the stand-in says"),
    Write("running can be locked", [policy()], habits={"locks_running": True}),
    *(Write(f"the mode {mode}", [policy(), policy6()], habits={"mode": mode}, is_in_model=False) for mode in NAMESPACES),
    *(Write(f"an empty router in the mode {mode}", [policy()], holds="", habits={"mode": mode}, is_in_model=False) for mode in NAMESPACES),
]  # fmt: skip
READS = [
    *(Read(f"hops in their order, in the mode {mode}", HAND_MADE, [_AS_MADE], habits={"mode": mode}) for mode in NAMESPACES),
    *(Read(f"an inactive path in the mode {mode}", wrap(BY_HAND + a_path(USUAL, mark=INACTIVE)), [_AS_MADE | {"shutdown": True}], habits={"mode": mode}) for mode in ("default", "yang")),
    Read("what is not mapped", HAND_MADE + WITHIN, [_AS_MADE], says="(?s)(?=.*metric)(?=.*install)"),
    Read("uncolored and computed paths", BESIDE, [], says="(?s)(?=.*uncolored)(?=.*compute)"),
    Read("the preference of the root", wrap("<sr-preference>7</sr-preference>" + BY_HAND + a_path(LABEL + uses("by-hand"))), [policy(path(hops(16001, 16002, id=None), preference=7))]),
    Read("the route's preference", wrap(BY_HAND + a_path(USUAL + "<preference>9</preference>")), [_AS_MADE]),
    Read("a secondary", wrap(BY_HAND + a_list("b", 16009) + a_path(USUAL + "<secondary><name>b</name></secondary>")), [_AS_MADE], says="secondary"),
    Read("a compressed SID", wrap(f"<segment-list><name>u_id3</name><srv6/><hop-list><name>a</name><micro-srv6-sid><micro-sid>{SID}</micro-sid></micro-srv6-sid></hop-list></segment-list>" + a_path("<srv6/><sr-preference>100</sr-preference>" + uses("u_id3"), "six", 600, EAST6)), [], says="micro-srv6-sid"),
    Read("a hop with a label and an address", wrap(a_list("both", 16001, more="<hop-list><name>b</name><label>16002</label><ip-address>192.0.2.3</ip-address></hop-list>") + a_path(uses("both"))), [], says="both"),
    Read("a wildcard for a number", wrap(BY_HAND + a_path(USUAL, color="&lt;*&gt;")), [], says="mine"),
    Read("a preference beyond the model's", wrap(BY_HAND + a_path(USUAL.replace(">100<", ">70000<"))), [policy(path(hops(16001, 16002, id=None), preference=70000))]),
    Read("one preference twice", HAND_MADE + wrap(a_path(USUAL, "twin")), [_AS_MADE, _AS_MADE]),
    Read("a name of 64 characters", wrap(BY_HAND + a_path(USUAL, "n" * 64)), [_AS_MADE]),
    Read("an inactive hop", wrap(a_list("a", 16001, 16002, more=f"<hop-list{INACTIVE}><name>off</name><label>99</label></hop-list>") + a_path(USUAL.replace("by-hand", "a"))), [], says="inactive|deactivated"),
    Read("apply-groups", HAND_MADE + wrap("<apply-groups>core</apply-groups>"), [_AS_MADE], says="apply-groups"),
]  # fmt: skip
