import shutil

import pytest

from ies_platform.errors import InputError
from ies_platform.home import Home, drafted


def test_site_files_are_found_after_a_move_whether_or_not_they_came_along(tmp_path):
    files = {"inside": "a/.ies/sites", "beside": "a/sites", "elsewhere": "other"}
    for name, folder in files.items():
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / f"{name}.yaml").touch()
        Home(tmp_path / "a" / ".ies").register(tmp_path / folder / f"{name}.yaml")
    copy = Home(shutil.copytree(tmp_path / "a", tmp_path / "deep" / "b") / ".ies")
    expected = {
        "inside": copy.path / "sites" / "inside.yaml",
        "beside": tmp_path / "deep" / "b" / "sites" / "beside.yaml",
        "elsewhere": tmp_path / "other" / "elsewhere.yaml",
    }
    assert copy.sites() == expected
    assert copy.register(expected["beside"]) is None
    assert copy.sites() == expected


@pytest.mark.parametrize("text", ['{"a": "a.yaml",}', "[]", '{"a": 1}'])
def test_a_list_of_sites_that_an_edit_broke_is_named(tmp_path, text):
    (tmp_path / "sites.json").write_text(text)
    with pytest.raises(InputError, match=r"sites\.json"):
        Home(tmp_path).sites()


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    (path := tmp_path / "file").write_text("old")
    with pytest.raises(ZeroDivisionError), drafted(path) as draft:
        draft.write_text("half")
        raise ZeroDivisionError
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
