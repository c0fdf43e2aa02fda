import pytest
from support.routers.checkers import vendor_modules
from support.routers.platforms import ROUTERS
from support.routers.tables import write_modules
from support.standin import serving


@pytest.fixture(scope="session")
def yang_of(tmp_path_factory):
    """Gives a platform's module files: the "throw-away" ones, or the "vendor" ones."""

    def files(platform, kind="throw-away"):
        if kind == "vendor":
            return vendor_modules(platform)
        return write_modules(platform, tmp_path_factory.mktemp(platform))

    return files


@pytest.fixture(scope="session")
def stand_ins(tmp_path_factory):
    """Each platform's stand-in, and the device at which it listens."""
    routers = [kind() for kind in ROUTERS.values()]
    with serving(tmp_path_factory.mktemp("routers"), *routers) as devices:
        yield dict(zip(ROUTERS, zip(routers, devices, strict=True), strict=True))
