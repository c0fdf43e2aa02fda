from ..intents import EAST, SID, hops, of_lists, path, policy, policy6
from ..nokia_sros import NokiaSros
from . import Read, Write

wrap = NokiaSros.wrap
ENABLE = "<admin-state>enable</admin-state>"
BLOCK = "<reserved-label-block>bindings</reserved-label-block>"


def a_list(index, *labels, state=ENABLE):
    inner = "".join(
        f"<segment><segment-index>{2 * n}</segment-index><mpls-label>{label}</mpls-label></segment>"
        for n, label in reversed(list(enumerate(labels, 1)))
    )
    return f"<segment-list><seg-list-index>{index}</seg-list-index>{state}{inner}</segment-list>"


def a_path(inner, name="mine", color=100, head="local", state=ENABLE):
    return (
        f"<static-policy><name>{name}</name>{state}<color>{color}</color><endpoint>{EAST}</endpoint>"
        f"<head-end>{head}</head-end><binding-sid>{20000 + color}</binding-sid>{inner}</static-policy>"
    )


HAND_MADE = wrap(a_path(a_list(1, 16001, 16002)))
WITHIN = wrap(a_path("<pce-report>true</pce-report><prefer-transport-frr>true</prefer-transport-frr>" + a_list(2, 16007, state="")))  # fmt: skip
BESIDE = wrap(
    a_path(a_list(1, 16007), "colorless", 0)
    + a_path("<distinguisher>4</distinguisher>" + a_list(1, 16008), "advertised", head="192.0.2.77")
    + f"<egress-statistics>{ENABLE}</egress-statistics>"
)
_TWO = [of_lists(hops(16001), hops(16002, id=2))]
_CSID = f"B {SID} behavior 43 32/16/16/64"

WRITES = [
    Write("the ID as the index", [of_lists(hops(16001, id=32))], writes="<seg-list-index>32<"),
    Write("an ID above 32", [of_lists(hops(16001, id=33))], refused="32"),
    Write("a list with no ID beside ID 1", [of_lists(hops(16001, id=None, name="a"), hops(16002))]),
    Write("the discriminator", [policy(path(discriminator=7), name="east")], writes="(?s)(?=.*>east_d7<)(?=.*<distinguisher>7<)"),
    Write("discriminator 0", [policy(path(discriminator=0))]),
    Write("one discriminator from two origins", [policy(path(), path(hops(16009), preference=50, discriminator=100, origin="local"))]),
    Write("the name of a path that is not mapped", [policy(path(name="colorless"), name="colorless")], holds=NokiaSros.ready + BESIDE, writes="<color>0<"),
    Write("shut down", [policy(shutdown=True)]),
    Write("a path that is shut down", [policy(path(shutdown=True), path(preference=50))]),
    Write("a path's Binding SID", [policy(path(binding_sid=20001), binding_sid=None)]),
    Write("one preference twice", [policy(path(), path(hops(16009), preference=50, bgp={"preference": 100}))]),
    Write("24 segments", [of_lists(hops(*range(16001, 16025)))]),
    Write("25 segments", [of_lists(hops(*range(16001, 16026)))], refused="24"),
    Write("a compressed SID", [policy6(path(hops(_CSID)))], writes="end-next-csid"),
    Write("no Binding SID", [policy(binding_sid=None)], lacks="(?i)binding.sid"),
    Write("a Binding SID outside the block", [policy(binding_sid=21000)], lacks="20999"),
    Write("an SRv6 Binding SID by value", [policy6(binding_sid="2001:db8:b::1")], refused="(?i)binding.sid"),
    Write("policies are disabled", [policy()], holds=wrap(BLOCK), lacks="admin-state"),
    Write("no block", [policy()], holds=wrap(ENABLE), lacks="reserved-label-block"),
    Write("SIDs need no block", [policy6()], holds=wrap(ENABLE)),
    Write("ecmp is 1", _TWO, holds=wrap(ENABLE + BLOCK), lacks="ecmp"),
    Write("23.10 has no ecmp", _TWO, holds=wrap(ENABLE + BLOCK), habits={"release": 23}, warns="^$"),
    Write("12 segments on 22.10", [of_lists(hops(*range(16001, 16013)))], habits={"release": 22}, refused="11"),
    Write("a compressed SID on 22.10", [policy6(path(hops(_CSID)))], habits={"release": 22}, refused="behavior"),
    Write("SIDs on 21.10", [policy6()], habits={"release": 21}, refused="SRv6"),
    Write("a new weight", [of_lists(hops(16001, 16002, weight=2))], holds=NokiaSros.ready + HAND_MADE, warns="traffic"),
    Write("a new preference", [policy(path(preference=7, discriminator=100))], holds=NokiaSros.ready + HAND_MADE + wrap(a_path("<distinguisher>100</distinguisher>")), warns="traffic"),
    Write("another type is another path", [of_lists(hops(SID), binding_sid=None)], holds=NokiaSros.ready + wrap(a_path(a_list(1, 16001), "srte_c_100_ep_192.0.2.9_d100")), writes="-2_d100<"),
    Write("the index of a disabled list", [of_lists(hops(16001, id=2))], holds=NokiaSros.ready + HAND_MADE + WITHIN, refused="disabled"),
]  # fmt: skip
READS = [
    Read("defaults, and hops in the order of their indexes", HAND_MADE, [policy()]),
    Read("disabled by default", wrap(a_path(a_list(1, 16001, 16002), state="")), [policy(shutdown=True)]),
    Read("what is not mapped", HAND_MADE + WITHIN, [policy()], says="(?s)(?=.*pce-report)(?=.*segment-list 2)"),
    Read("color 0, and a remote headend", BESIDE, [], says="(?s)(?=.*colorless)(?=.*advertised)"),
    Read("a preference beyond the model's", wrap(a_path("<preference>70000</preference>" + a_list(1, 16001))), [policy(path(hops(16001), preference=70000))]),
    Read("one preference twice", HAND_MADE + wrap(a_path(a_list(1, 16009), "twin")), [policy(), of_lists(hops(16009))]),
    Read("a name of 64 characters", wrap(a_path(a_list(1, 16001, 16002), "n" * 64)), [policy()]),
    Read("two paths with no distinguisher", HAND_MADE + wrap(a_path("<preference>5</preference>" + a_list(3, 16009), "other")), [policy(path(), path(hops(16009, id=3), preference=5))]),
]  # fmt: skip
