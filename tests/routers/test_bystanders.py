"""Paths and policies that stay on a router are neither harmed nor passed over in silence."""

import pytest

import srpolicy_yang as sp

PLATFORMS = ("cisco-xr", "junos", "nokia-sros", "huawei")


def path(preference, segment=16001, **more):
    lists = [{"id": 1, "segments": [segment]}]
    return {"discriminator": preference, "preference": preference, "lists": lists} | more


def policy(*paths, color=1, **more):
    key = {"headend": "192.0.2.1", "color": color, "endpoint": "192.0.2.9"}
    return key | {"paths": list(paths)} | {k.replace("_", "-"): v for k, v in more.items()}


def change(platform, held, wanted, **options):
    router = sp.loads(sp.for_platform(sp.loads({"policies": held}), platform).xml)
    return sp.diff(router, sp.loads({"policies": wanted}), **options)


@pytest.mark.parametrize("platform", ["cisco-xr", "huawei"])
def test_shutting_a_path_does_not_shut_its_backup(platform):
    held, wanted = [policy(path(200), path(100))], [policy(path(200, shutdown=True))]
    with pytest.raises(sp.RejectedError, match="only the whole policy"):
        change(platform, held, wanted).edit_config()
    assert change(platform, held, wanted, prune=True).edit_config()


@pytest.mark.parametrize("platform", ["junos", "nokia-sros"])
def test_a_policy_that_is_down_keeps_no_path_up(platform):
    held, wanted = [policy(path(200), path(100))], [policy(path(200), shutdown=True)]
    with pytest.raises(sp.RejectedError, match="paths stay up"):
        change(platform, held, wanted).edit_config()


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_binding_sid_is_not_given_twice(platform):
    held, wanted = [policy(path(1), binding_sid=500)], [policy(path(1), color=2, binding_sid=500)]
    with pytest.raises(sp.RejectedError, match="is that of color 1"):
        change(platform, held, wanted).edit_config()
    assert change(platform, held, wanted, prune=True).edit_config()


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_new_data_plane_keeps_the_name(platform):
    held, wanted = [policy(path(1), name="SILVER")], [policy(path(1, "2001:db8::1"))]
    edit = change(platform, held, wanted).edit_config()
    assert "2001:db8::1" in edit
    assert "srte_c" not in edit and "c1_" not in edit  # as a policy without a name is called


def test_show_says_what_it_leaves_out():
    xml = sp.for_platform(sp.loads({"policies": [policy(path(7))]}), "cisco-xr").xml
    shown = sp.show(sp.loads(xml.replace("explicit", "dynamic")))
    assert "preference 7 of color 1 endpoint 192.0.2.9 is left out: it is dynamic" in shown
