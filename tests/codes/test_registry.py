import pytest

from ryabko import InputError, codes
from ryabko.codes import registry


@pytest.fixture(autouse=True)
def fresh_registry():
    registry._factories.cache_clear()
    yield
    registry._factories.cache_clear()


def test_an_installed_plugin_is_found_and_cannot_take_a_name(tmp_path, monkeypatch):
    (tmp_path / "tiny_plugin.py").write_text(
        "class Long:\n    def length(self, letters, size): return 99.0\n"
    )
    info = tmp_path / "tiny_plugin-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: tiny-plugin\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[ryabko.codes]\nlong = tiny_plugin:Long\nR = tiny_plugin:Long\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(UserWarning, match="'R' is taken"):
        assert codes.get("long").length([0], 2) == 99
    assert codes.get("R").length([0], 2) == pytest.approx(1)


def test_a_registered_name_is_never_overwritten():
    codes.register("second", lambda: codes.get("laplace", order=2))
    assert codes.get("second") == codes.get("laplace", order=2)
    with pytest.raises(InputError, match="taken"):
        codes.register("second", dict)


def test_errors_list_the_choices():
    with pytest.raises(InputError, match="krichevsky"):
        codes.get("krichevski")
    with pytest.raises(InputError, match="Its options: level"):
        codes.get("zlib", order=1)
