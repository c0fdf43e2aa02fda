"""push, diff and pull with a Nornir inventory, and the commands for many devices."""

import json
import sys

import pytest
from support import build, fleet, lab
from support.fleet import headend, host, intent, inventory, outcomes
from support.peers import cli, eventually, free_port, need_module
from support.standin import StandIn, serving

import srpolicy_yang as sp
from srpolicy_yang.api.inventory import inventory_of

ALL = sp.loads(intent(100, range(3)))


@pytest.fixture(scope="module")
def standins(tmp_path_factory):
    servers = [StandIn() for _ in range(3)]
    with serving(tmp_path_factory.mktemp("standins"), *servers) as devices:
        yield servers, devices


@pytest.fixture
def servers(standins):
    for server in standins[0]:
        eventually(lambda server=server: not server.sessions)
        server.reset({}, "candidate:1.0", "confirmed-commit:1.1")
    return standins[0]


@pytest.fixture
def devices(standins, servers):
    return standins[1]


@pytest.fixture
def file(devices, tmp_path):
    need_module("nornir")
    return inventory(tmp_path, devices)


@pytest.fixture
def written(tmp_path):
    (tmp_path / "intent.json").write_text(ALL.dumps())
    return tmp_path / "intent.json"


def test_each_host_gets_its_part(file, devices, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [bool(found) for found in sp.diff_many(file, ALL).values()] == [True] * 3
    result = sp.push_many(ALL, file)
    assert [(d.name, d.outcome) for d in result.devices] == [(f"r{n}", "changed") for n in range(3)]
    assert [d.pull() for d in devices] == [sp.loads(intent(100, [n])) for n in range(3)]
    assert not any(sp.diff_many(file, ALL).values()) and sp.pull_many(file) == ALL
    assert not (tmp_path / "nornir.log").exists()


def test_a_hosts_file_is_not_taken_for_the_configuration(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lab.yaml").write_text("r9: {hostname: 127.0.0.1}")
    with pytest.raises(sp.UsageError, match="not its hosts file"):
        sp.push_many(ALL, "lab.yaml")


def test_a_headend_without_a_host(file, servers):
    with pytest.raises(sp.InvalidError, match=f"no host .* has the headend {headend(3)}"):
        sp.push_many(sp.loads(intent(100, range(4))), file)
    with pytest.raises(sp.InvalidError, match="no host"):
        sp.diff_many(file, sp.loads(intent(100, range(4))))
    assert [server.requests for server in servers] == [[]] * 3
    narrowed = sp.push_many(sp.loads(intent(100, range(4))), file, headend=headend(1))
    assert outcomes(narrowed) == ["unchanged", "changed", "unchanged"]


def test_a_host_whose_headend_the_intent_lacks(file, servers):
    sp.push_many(ALL, file)
    one = sp.loads(intent(200, [0]))
    servers[2].requests.clear()
    assert outcomes(sp.push_many(one, file)) == ["changed", "unchanged", "unchanged"]
    (note,) = sp.push_many(one, file, prune=True).problems
    assert "not pruned" in note.message and "r1, r2" in note.message
    assert servers[2].requests == []
    assert [bool(found) for found in sp.diff_many(file, one).values()] == [False, True, True]
    with pytest.raises(sp.RejectedError, match="2 candidate paths in all"):
        sp.push_many(one, file, prune_all=True, max_removals=1)
    assert outcomes(sp.push_many(one, file, prune_all=True)) == ["unchanged", "changed", "changed"]
    assert sp.pull_many(file) == one


def test_two_hosts_of_one_headend_and_one_of_none(file, devices, servers, tmp_path):
    hosts = {"a": host(devices[0], 0), "b": host(devices[1], 0), "c": host(devices[2], 0, data={})}
    file, one = inventory(tmp_path, hosts), sp.loads(intent(100, [0]))
    result = sp.push_many(one, file)
    assert outcomes(result) == ["changed"] * 2 and servers[2].requests == []
    assert [p.message for p in result.problems] == ["passed over, for lack of a headend: c"]
    assert sp.pull_many(file) == one
    devices[1].push(intent(200, [0]))
    with pytest.raises(sp.InvalidError, match="b: error: it differs from a"):
        sp.pull_many(file)


def test_pull_keeps_apart_lists_of_one_name(file, devices):
    for number, device in enumerate(devices):
        path = build.path(build.ref("main", 1), discriminator=number + 1)
        policy = build.policy(path, headend=headend(number))
        device.push(build.doc(build.named("main", 100 + number), policy))
    devices[0].push(intent(100, [9]))
    pulled = sp.pull_many(file)
    assert not sp.diff(sp.loads(pulled.dumps()), ALL)
    assert [(p.source, p.severity) for p in pulled.problems] == [
        ("r0", "warning"),
        ("r1", "note"),
        ("r2", "note"),
    ]
    assert outcomes(sp.push_many(pulled, file)) == ["unchanged"] * 3


def test_an_unreadable_host_fails_pull_and_diff(file, devices, tmp_path):
    file = inventory(tmp_path, [*devices[:2], devices[2]._replace(port=free_port())])
    for read in (lambda: sp.pull_many(file), lambda: sp.diff_many(file, ALL)):
        with pytest.raises(sp.DeviceError, match="r2: cannot reach"):
            read()


def test_a_nornir_object_brings_its_runner_filter_and_dry_run(file, devices):
    from nornir import InitNornir
    from nornir.plugins.runners import SerialRunner

    class Counting(SerialRunner):
        def run(self, task, hosts):
            seen.update(each.name for each in hosts)
            return super().run(task, hosts)

    seen, two = set(), sp.loads(intent(100, [0, 2]))
    nornir = InitNornir(str(file), dry_run=True, logging={"enabled": False})
    nornir = nornir.with_runner(Counting()).filter(filter_func=lambda each: each.name != "r1")
    assert outcomes(sp.push_many(two, nornir)) == ["unchanged"] * 2
    nornir.data.dry_run = False
    nornir.data.failed_hosts.add("r2")
    assert outcomes(sp.push_many(two, nornir)) == ["changed"] * 2 and seen == {"r0", "r2"}


def test_the_password_and_user_come_from_a_group(file, device, tmp_path):
    extras = {"known_hosts": str(device.options.known_hosts)}
    group = {"username": "nms", "password": lab.PASSWORD, "port": 22}
    group["connection_options"] = {"srpolicy": {"port": device.port, "extras": extras}}
    (tmp_path / "groups.yaml").write_text(json.dumps({"gateways": group}))
    entry = {"hostname": "127.0.0.1", "groups": ["gateways"], "data": {"headend": headend(0)}}
    one = sp.loads(intent(100, [0]))
    sp.push_many(one, inventory(tmp_path, {"g": entry}))
    assert device.pull() == one


@pytest.mark.parametrize(
    ("given", "platform"),
    [("iosxr", "cisco-xr"), ("juniper_junos", "junos"), ("sros", "nokia-sros"), ("linux", None)],
)
def test_platforms_and_addresses(file, tmp_path, given, platform):
    entry = {"hostname": "::1", "username": "a@b", "platform": given}
    entry["data"] = {"headend": "2001:DB8:0::1"}
    (found,) = inventory_of(inventory(tmp_path, {"r": entry}), None).hosts
    assert (found.url, found.headend) == ("netconf://a%40b@[::1]", "2001:db8::1")
    assert found.options.platform == platform


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": {"headend": "east"}}, "host r: the headend must be an IP address"),
        ({"data": {}}, "1 host, and none with a headend"),
        ({"data": ["headend"]}, "host r: its data must be a mapping"),
        ({"password": 1234}, "host r: the password must be text"),
        ({"port": "ssh"}, "host r: the port must be"),
        ({"port": 70000}, "host r: the URL has a bad host or port"),
        ({"hostname": "nms@127.0.0.1"}, "host r: the hostname must be"),
        ({"groups": ["core"]}, "'core' is named, and not defined"),
        ({"connection_options": {"srpolicy": {"extras": {"verify": "no"}}}}, "verify cannot be"),
        ({"connection_options": {"srpolicy": {"extras": {"keys": "k"}}}}, "'keys' is none of"),
    ],
)
def test_a_bad_host(file, devices, tmp_path, change, message):
    with pytest.raises(sp.UsageError, match=message):
        sp.pull_many(inventory(tmp_path, {"r": host(devices[0], 0) | change}))


def test_bad_files(file, tmp_path):
    (tmp_path / "hosts.yaml").write_text("r:\n  password: secret\n  password: secret\n")
    with pytest.raises(sp.UsageError, match=r"hosts\.yaml:3: .*duplicate") as caught:
        sp.pull_many(file)
    assert "secret" not in str(caught.value)
    (tmp_path / "hosts.yaml").unlink()
    with pytest.raises(sp.UsageError, match=r"cannot read .*hosts\.yaml"):
        sp.pull_many(file)


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("cp1252", ":2: byte 0xe4 is not"), ("utf-16", ":1: byte 0xff is not")],
)
@pytest.mark.parametrize("is_hosts", [True, False])
def test_a_file_in_another_encoding_is_named(file, tmp_path, is_hosts, encoding, message):
    bad = tmp_path / "hosts.yaml" if is_hosts else file
    bad.write_bytes(f"# Our routers\n# Gr\xe4fenberg\n{bad.read_text()}".encode(encoding))
    with pytest.raises(sp.UsageError) as caught:
        sp.pull_many(file)
    assert str(caught.value).startswith(f"{bad}{message}")


def test_without_nornir_only_an_inventory_fails(devices, monkeypatch):
    for name in ["nornir", *(name for name in sys.modules if name.startswith("nornir."))]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(sp.UsageError, match=r"srpolicy-yang\[nornir\]"):
        sp.push_many(ALL, "nornir.yaml")
    result = sp.push_many(ALL, [device.url for device in devices], options=devices[0].options)
    assert outcomes(result) == ["changed"] * 3


def test_the_commands_with_an_inventory(file, written):
    differing = cli("diff", "--inventory", file, written)
    assert differing.returncode == 1 and "devices: 3 of 3 differ" in differing.err
    done = cli("push", written, "--inventory", file)
    assert (done.returncode, done.out) == (0, differing.out)
    assert done.out.startswith(f"device r0\n+ policy headend {fleet.headend(0)} ")
    assert "r2  changed    committed, and read back; paths: 1 added" in done.err
    assert done.err.endswith("devices: 3 changed\n")
    same = cli("diff", written, "--inventory", file, "-f", "json")
    assert same.returncode == 0
    assert json.loads(same.out)["devices"][0] == {"name": "r0", "differences": []}
    assert sp.loads(cli("pull", "--inventory", file).out) == ALL


def test_json_of_a_failure_and_of_a_success(devices, servers, written):
    command = ["push", written, *(d.url for d in devices), *devices[0].flags, "-f", "json"]
    servers[1].faults["commit"] = "pretend"
    done = cli(*command)
    failure = json.loads(done.out)
    assert (done.returncode, failure["error"], failure["outcome"]) == (1, "rejected", "unchanged")
    assert [each["outcome"] for each in failure["devices"]] == ["undone"] * 3
    assert [len(each["problems"]) for each in failure["devices"]] == [0, 1, 0]
    assert "devices: 3 undone" in done.err
    servers[1].faults.clear()
    found = json.loads(cli(*command).out)["devices"]
    assert [(each["url"], each["outcome"]) for each in found] == [
        (d.url, "changed") for d in devices
    ]
    assert found[0]["differences"] == json.loads(sp.diff(sp.loads({}), ALL).json())


def test_usage(devices, written):
    urls = [device.url for device in devices]
    for arguments, message in (
        (["push", written], "Missing argument"),
        (["push", written, urls[0], "--inventory", "n.yaml"], "takes the place of the URL"),
        (["push", written, *urls, "--if-commit", 1], "--if-commit is for one gateway"),
        (["pull", "--inventory", "n.yaml", "--commit", 1], "--commit does not go with"),
    ):
        done = cli(*arguments)
        assert done.returncode == 2 and message in done.err
