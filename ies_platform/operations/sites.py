"""The sites of a home. One that cannot be loaded holds up no other."""

from collections.abc import Mapping
from pathlib import Path

from ies_platform.errors import InputError, Problem
from ies_platform.model.loading import load_site
from ies_platform.site.schema import Site


def load_sites(paths: Mapping[str, Path]) -> tuple[list[Site], dict[str, InputError]]:
    sites, broken = [], {}
    for name, path in paths.items():
        try:
            sites.append(load_site(path))
        except InputError as error:
            broken[name] = error
        except Exception as error:
            message = f"Loading this raised {type(error).__name__}. Run `ies check` on it."
            broken[name] = InputError(Problem(path, "", message))
    return sites, broken
