import json

import jsonschema
import pytest
import yaml

from ies_platform.model.components import TYPES
from ies_platform.report.reference import PAGES
from ies_platform.report.site_schema import site_schema
from ies_platform_tests.helpers import OFFENBACH, ROOT, needs_shared


def as_an_editor_reads(path):
    return json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str))


@pytest.mark.parametrize("page", PAGES)
def test_the_pages_are_up_to_date(page):
    assert (ROOT / "docs" / page).read_text() == PAGES[page](), "run `make docs`"


def test_every_key_of_every_type_is_on_the_page():
    page = PAGES["components.md"]()
    keys = {field.alias or name for device in TYPES.values() for name, field in device.model_fields.items()}
    assert {key for key in keys if f"| `{key}` |" not in page} == {"type"}


@pytest.mark.parametrize("path", [*sorted((ROOT / "data").glob("*.yaml")), pytest.param(OFFENBACH, marks=needs_shared)])
def test_the_schema_accepts_the_examples_and_catches_a_misspelt_key(path):
    site, validator = as_an_editor_reads(path), jsonschema.Draft202012Validator(site_schema())
    assert [error.message for error in validator.iter_errors(site)] == []
    next(iter(site["components"].values()))["durration"] = "2 h"
    assert ["durration" in error.message for error in validator.iter_errors(site)] == [True]
