"""Where the SQL models and example sites lie, in a checkout and in a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

SQL_FOLDER = _ROOT / "dbt_like_sql"
DATA_FOLDER = _ROOT / "data"
DEMO_SITE = DATA_FOLDER / "demo.yaml"
