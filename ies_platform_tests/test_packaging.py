"""The package as users install it. Its dependencies are borrowed from this environment, and not fetched again."""

import ast
import json
import os
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from ies_platform_tests.helpers import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
# These come with a declared package, at the version that it needs.
BROUGHT_ALONG = {"dagster-shared", "kombu", "psycopg2-binary", "pydantic-core"}


def installed(source, folder):
    """Runs a program of a new environment that has a wheel built from `source`, away from the checkout."""
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, source], check=True)
    venv.create(environment := folder / "environment", symlinks=True)
    python = environment / "bin" / "python"
    subprocess.run([*PIP, "--python", python, "install", *OFFLINE, *folder.glob("*.whl")], check=True)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    variables = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "IES_HOME")}

    def run(program, *arguments):
        command = [environment / "bin" / program, *arguments]
        done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, timeout=1200)
        assert done.returncode == 0, done.stderr
        return done.stdout

    package = Path(run("python", "-c", "import ies_platform; print(ies_platform.__path__[0])").strip())
    assert package.samefile(packages / "ies_platform")
    return run, package


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if "__pycache__" not in path.parts}


@pytest.mark.slow
def test_the_wheel_holds_every_file_and_runs_the_demo(tmp_path):
    run, package = installed(ROOT, tmp_path)
    assert files_in(ROOT / "ies_platform") <= files_in(package)
    for folder in ("data", "dbt_like_sql"):
        assert files_in(ROOT / folder) == files_in(package / "_bundled" / folder)
    assert "Where to look next" in run("ies", "demo")

    def sql(query):
        return json.loads(run("ies", "sql", query, "--format", "json"))

    days = sql("select strategy, sum(cost) as cost, count(*) as days from daily_results group by 1")
    costs = {row["strategy"]: row["cost"] for row in days}
    assert max(costs["perfect"], costs["mpc"]) < costs["rules"]
    assert [row["days"] for row in days] == [7] * 5
    assert any("lstm" in row["model"] for row in sql("select distinct model from forecasts"))


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_an_install_from_a_git_url_has_its_examples_and_sql_models(tmp_path):
    run, _ = installed(f"git+{ROOT.as_uri()}", tmp_path)
    run("ies", "init", "own")
    assert run("python", "-c", "from ies_platform.warehouse.sql_models import *; print(*sql_models())").count("mart_")


@pytest.mark.slow
def test_all_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {
        canonicalize_name(Requirement(line).name)
        for line in project["dependencies"] + project["optional-dependencies"]["cluster"]
    }
    modules = set()
    for path in (ROOT / "ies_platform").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                modules |= {name.partition(".")[0] for name in names}
    providers = packages_distributions()
    undeclared = {
        module
        for module in (modules - {"ies_platform"}) & set(providers)
        if not set(map(canonicalize_name, providers[module])) & (declared | BROUGHT_ALONG)
    }
    assert not undeclared


def test_the_help_imports_nothing_heavy():
    script = "import sys, ies_platform.cli.main; print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"dagster", "duckdb", "numpy", "polars", "pydantic", "pyomo"} & set(imported.split())
