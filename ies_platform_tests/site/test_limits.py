import pytest

from ies_platform.errors import InputError
from ies_platform.model.loading import load_site

BASICS = "version: 1\ntimezone: UTC+5:30\ncurrency: INR\nstep: 1 h\n"


def doubling(entry):
    return "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {entry.format(f'*a{n}')}\n" for n in range(25))


TOO_MUCH = {
    "aliases": (doubling("[{0}, {0}]"), "200,000 values"),
    "merges": (doubling("{{<<: {0}, <<: {0}}}"), "200,000 values"),
    "long text": (f"a: &a {'x' * 20_000}\nb: [{'*a, ' * 1000}]", "10,000,000 characters"),
    "loop": ("a: &a [*a]", "30 levels"),
    "brackets": ("a: " + "[" * 1000, "30 levels"),
    "size": ("#" * 1_000_000, "1 MB"),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_a_site_file_beyond_a_limit_is_refused(tmp_path, name):
    text, limit = TOO_MUCH[name]
    (tmp_path / "s.yaml").write_text(BASICS + text)
    with pytest.raises(InputError, match=f"s.yaml.*limit of.*{limit}"):
        load_site(tmp_path / "s.yaml")


def test_a_pasted_site_file_with_an_offset_of_half_an_hour(tmp_path):
    (tmp_path / "s.yaml").write_text(f"```yaml\n{BASICS}```\n")
    assert load_site(tmp_path / "s.yaml").clock.spell(1_750_000_000 // 86_400 * 86_400) == "2025-06-15 05:30"
