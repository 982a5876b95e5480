"""Finding a file by the name that a user typed."""

from falsework.reading.text import find_file


def test_a_tilde_is_the_home_folder_only_where_it_names_one(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "~copy.toml").touch()
    assert find_file("~copy.toml", tmp_path) == find_file("~/~copy.toml", tmp_path / "other") == tmp_path / "~copy.toml"
