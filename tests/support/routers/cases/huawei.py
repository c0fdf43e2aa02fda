from ..huawei import LOCATORS, Huawei, instance, tree_of
from ..intents import EAST, SID, hops, of_lists, path, policy, policy6
from . import Read, Write

wrap = Huawei.wrap


def a_list(name, *segments):
    inner = "".join(
        f"<segment><index>{7 * n}</index>"
        + (f"<sid-value-1>{hop}</sid-value-1>" if isinstance(hop, int) else f"<sid-value-2>{hop}</sid-value-2>")
        + "</segment>"
        for n, hop in reversed(list(enumerate(segments)))
    )  # fmt: skip
    return f"<policy-attributes><segment-lists><segment-list><name>{name}</name><segments>{inner}</segments></segment-list></segment-lists></policy-attributes>"


def a_policy(used, inner="", name="mine", color=100, originator="0,0.0.0.0"):
    return (
        f"<policys><policy><endpoint>{EAST}</endpoint><color>{color}</color><name>{name}</name>{inner}"
        f"<candidate-paths><candidate-path><protocol-origin>configuration</protocol-origin><originator>{originator}</originator>"
        "<discriminator>100</discriminator><preference>100</preference>"
        f"<segment-lists><segment-list><name>{used}</name></segment-list></segment-lists>"
        "</candidate-path></candidate-paths></policy></policys>"
    )


BY_HAND = a_list("by-hand", 16001, 16002)
LABEL = "<binding-sid><dataplane>mpls</dataplane><value>20100</value></binding-sid>"
HAND_MADE = wrap(BY_HAND + a_policy("by-hand", LABEL))
WITHIN = wrap(a_policy("by-hand", "<traffic-statistics-enable>enable</traffic-statistics-enable>"))
BESIDE = wrap(
    a_list("plain", 16007)
    + a_policy("plain", name="colorless", color=0)
    + "<policy-attributes><traffic-statistics-enable>true</traffic-statistics-enable></policy-attributes>"
)
LATER = wrap(BY_HAND + a_policy("by-hand", LABEL + "<mtu>1400</mtu>", originator="0,192.0.2.1"))
IN_BOTH = HAND_MADE + instance(tree_of("srv6", a_list("six", SID) + a_policy("six", name="twin")))
_AS_MADE = policy(path(hops(16001, 16002, id=None)))
_BOUND = [policy6(binding_sid="2001:db8:b::1")]
_LOCATOR = "<policy-attributes><locator>main</locator></policy-attributes>"

WRITES = [
    Write("the ID in the name", [of_lists(hops(16001, id=2, name="spare"))], writes=">spare_id2<"),
    Write("the largest ID, and long names", [of_lists(hops(16001, id=2**32 - 1, name="n" * 40 + "a")), of_lists(hops(16002, id=2**32 - 1, name="n" * 40 + "b"), color=101)], writes="_id4294967295<"),
    Write("a long endpoint and no name", [policy6(endpoint=f"2001:db8:aaaa:bbbb:cccc:dddd:eeee:{n}") for n in (1, 2)]),
    Write("the name of another policy", [policy(name="colorless")], holds=BESIDE),
    Write("shut down", [policy(shutdown=True)], writes="<admin-state>down<"),
    Write("no Binding SID", [policy(binding_sid=None)]),
    Write("an SRv6 Binding SID", _BOUND),
    Write("a discriminator", [policy(path(discriminator=7))], notes="discriminator"),
    Write("verification is inferred", [policy6(path(hops(f"B {SID} verify")))], warns="verif", writes="<verification>true<"),
    Write("10 segments", [of_lists(hops(*range(16001, 16011)))]),
    Write("11 segments", [of_lists(hops(*range(16001, 16012)))], refused="10"),
    Write("one preference twice", [policy(path(), path(hops(16009), preference=50, bgp={"preference": 100}))], refused="preference"),
    Write("65 lists", [of_lists(*(hops(16000 + n, id=n) for n in range(1, 66)))], refused="64"),
    Write("65 paths", [policy(*(path(preference=n) for n in range(1, 66)))], refused="64"),
    Write("a preference beyond 65535", [policy(path(bgp={"preference": 65536}))], refused="preference"),
    Write("a label below 16", [of_lists(hops(16001, 2))], refused="16"),
    Write("a path that is shut down", [policy(path(shutdown=True), path(preference=50))], refused="shut|admin"),
    Write("a path's Binding SID", [policy(path(binding_sid=20001), path(preference=50, binding_sid=20002), binding_sid=None)], refused="(?i)binding.sid"),
    Write("one Binding SID twice", [policy(), policy(color=101, binding_sid=20100)], refused="(?i)binding.sid"),
    Write("a label bound to SIDs", [policy6(binding_sid=20001)], refused="(?i)binding.sid"),
    Write("both data planes in a policy", [policy(path(), path(hops(SID), preference=50), binding_sid=None)], refused="plane"),
    Write("SR-MPLS is not enabled", [policy()], holds=instance(tree_of("srv6", "")), lacks="enable"),
    Write("SRv6 is not enabled", [policy6()], holds=wrap(""), lacks="enable"),
    Write("no locator", _BOUND, holds=instance(tree_of("srv6", "", LOCATORS)), lacks="locator"),
    Write("a locator with no static part", _BOUND, holds=instance(tree_of("srv6", _LOCATOR, LOCATORS.replace(">16<", ">0<"))), lacks="static-length"),
    Write("a later release's originator", [of_lists(hops(16001, 16003))], holds=LATER, writes="(?s)(?=.*>0,192.0.2.1<)(?=.*<mtu>)", is_in_model=False),
    Write("a policy that is in both trees", [policy()], holds=IN_BOTH, refused="twice"),
    Write("to the other data plane", [policy(path(hops(SID)), binding_sid=None)], holds=Huawei.ready + HAND_MADE),
]  # fmt: skip
READS = [
    Read("hops in the order of their indexes", HAND_MADE, [_AS_MADE]),
    Read("what is not mapped", HAND_MADE + WITHIN, [_AS_MADE], says="traffic-statistics-enable"),
    Read("color 0", BESIDE, [], says="policy 192.0.2.9 0"),
    Read("a later release", LATER, [_AS_MADE], says="mtu"),
    Read("a policy that is in both trees", IN_BOTH, [], says="twice"),
]
