from ..cisco_xr import CiscoXr
from ..intents import EAST, EAST6, SID, hops, of_lists, path, policy, policy6
from . import Read, Write

wrap = CiscoXr.wrap


def a_list(name, *segments):
    inner = "".join(
        f"<segment><segment-index>{7 * n}</segment-index><segment-type>"
        + (f"mpls-label</segment-type><mpls-label>{hop}</mpls-label>" if isinstance(hop, int) else f"ipv4-address</segment-type><address>{hop}</address>")
        + "</segment>"
        for n, hop in reversed(list(enumerate(segments, 1)))
    )  # fmt: skip
    return f"<segments><segment><path-name>{name}</path-name><segments>{inner}</segments></segment></segments>"


def a_path(preference, name, kind="explicit", hop_type="mpls", in_info="", beside=""):
    return (
        f"<candidate-paths><preferences><preference><path-index>{preference}</path-index>{beside}<path-infos>"
        f"<path-info><type>{kind}</type><hop-type>{hop_type}</hop-type><segment-list-name>{name}</segment-list-name>"
        f"{in_info}</path-info></path-infos></preference></preferences></candidate-paths>"
    )


def a_policy(inner, name="mine", color=100, endpoint=EAST):
    return (
        f"<policies><policy><policy-name>{name}</policy-name><policy-color-endpoint><color>{color}</color>"
        f"<end-point-type>end-point-type-ipv{6 if ':' in endpoint else 4}</end-point-type>"
        f"<end-point-address>{endpoint}</end-point-address></policy-color-endpoint>{inner}</policy></policies>"
    )


LABEL = "<binding-sid><binding-sid-type>mpls-label-specified</binding-sid-type><mpls-label>20100</mpls-label></binding-sid>"
SRV6_LIST = (
    "<segment-lists><explicit-segments><explicit-segment><path-name>north_id4</path-name><segment-list-srv6>"
    f"<srv6-segments><srv6-segment><index>1</index><address>{SID}</address><hop-type>srv6sid</hop-type></srv6-segment>"
    "</srv6-segments></segment-list-srv6></explicit-segment></explicit-segments></segment-lists>"
)
HAND_MADE = wrap(a_list("by-hand", 16001, 16002) + a_policy(LABEL + a_path(100, "by-hand")))
WITHIN = wrap(
    a_list("back", 16007)
    + a_policy(
        "<steering><invalidation-drop/></steering><protection/><transit-eligible/>"
        + a_path(50, "dynamic", "dynamic", in_info="<pcep/>")
        + a_path(100, "by-hand", in_info="<reverse-path-segment-list-name>back</reverse-path-segment-list-name>", beside="<backup-ineligible/>")
    )
)  # fmt: skip
BESIDE = wrap(
    a_list("by-address", "192.0.2.3")
    + a_policy(a_path(100, "dynamic", "dynamic"), "computed", 900)
    + "<binding-sid-rules><explicit><rule>enforce-srlb</rule></explicit></binding-sid-rules>"
)

WRITES = [
    Write("the ID in the name", [of_lists(hops(16001, id=2, name="spare"))], writes=">spare_id2<"),
    Write("the largest ID", [of_lists(hops(16001, id=2**32 - 1))], writes="_id4294967295<"),
    Write("Cisco's name for a policy", [policy()], writes=">srte_c_100_ep_192.0.2.9<"),
    Write("a policy's name", [policy(name="to east")], writes="<policy-name>to east<"),
    Write("the name of another policy", [policy(name="computed")], holds=BESIDE, writes=">900<"),
    Write("the name of a list that is not mapped", [of_lists(hops(16001, id=None, name="by-address"))], holds=BESIDE, writes=">192.0.2.3<"),
    Write("an empty router", [policy(), policy6()], holds=""),
    Write("shut down", [policy(shutdown=True)], writes="<shutdown/>"),
    Write("no Binding SID", [policy(binding_sid=None)]),
    Write("label 0", [of_lists(hops(16001, 0))]),
    Write("a discriminator", [policy(path(discriminator=7))], notes="discriminator"),
    Write("the hop type of SIDs is not verified", [policy6()], warns="hop-type"),
    Write("preference 65535", [policy(path(preference=65535))]),
    Write("preference 0", [policy(path(bgp={"preference": 0}))], refused="preference"),
    Write("one preference twice", [policy(path(), path(hops(16009), preference=50, bgp={"preference": 100}))], refused="preference"),
    Write("weight 0", [of_lists(hops(16001, weight=0), hops(16002, id=2))], refused="weight"),
    Write("a path that is shut down", [policy(path(shutdown=True), path(preference=50))], refused="shut|admin"),
    Write("a path's Binding SID", [policy(path(binding_sid=20001), path(preference=50, binding_sid=20002), binding_sid=None)], refused="(?i)binding.sid"),
    Write("an SRv6 Binding SID by value", [policy6(binding_sid="2001:db8:b::1")], refused="(?i)binding.sid"),
    Write("the preference of a dynamic path", [policy(color=900)], holds=BESIDE, refused="dynamic"),
    Write("7.3.2", [policy()], habits={"revision": "2021-05-14"}, writes="hop-type"),
    Write("7.4.1", [policy()], habits={"revision": "2021-02-18", "has_hop_type": False}, is_in_model=False),
    Write("7.5.2", [policy()], habits={"revision": "2021-08-31"}, writes="hop-type"),
    Write("SIDs on 7.6.2", [policy6()], habits={"revision": "2022-03-09"}, refused="SRv6"),
    Write("SIDs on 7.7.1", [policy6()], habits={"revision": "2022-05-24"}),
]  # fmt: skip
READS = [
    Read("hops in the order of their indexes", HAND_MADE, [policy(path(hops(16001, 16002, id=None)))]),
    Read("what is not mapped", HAND_MADE + WITHIN, [policy(path(hops(16001, 16002, id=None)))], says="(?s)(?=.*steering)(?=.*dynamic)"),
    Read("a dynamic policy", BESIDE, [], says="dynamic"),
    Read("a hop by address", wrap(a_list("a", 16001, "192.0.2.3") + a_policy(a_path(100, "a"))), [], says="address"),
    Read("one color and endpoint twice", HAND_MADE + wrap(a_policy(a_path(100, "by-hand"), "twin")), [], says="twin"),
    Read("a list that is missing", wrap(a_policy(a_path(100, "nowhere"))), [], says="nowhere"),
    Read("a policy with no color", wrap(a_list("a", 16001) + f"<policies><policy><policy-name>bare</policy-name>{a_path(100, 'a')}</policy></policies>"), [], says="bare"),
    *(
        Read(f"SIDs under the hop type {kind}", wrap(SRV6_LIST + a_policy(a_path(100, "north_id4", hop_type=kind), "six", 600, EAST6)), [policy6(path(hops(SID, id=4)))])
        for kind in ("mpls", "srv6")
    ),
]  # fmt: skip
