"""What `ies ui` serves: the home's definitions, of which the process of a run builds only the part that it needs."""

from collections.abc import Mapping, Sequence, Set

import dagster as dg
from dagster._core.definitions.definitions_load_context import DefinitionsLoadContext, DefinitionsLoadType

from ies_platform.defs.build import REPOSITORY, home_definitions
from ies_platform.home import Home


class _JobsOnDemand(dg.RepositoryData):
    def get_job(self, job_name: str) -> dg.JobDefinition:
        return home_definitions(Home.locate(), job_name).resolve_job_def(job_name)

    def get_all_jobs(self) -> Sequence[dg.JobDefinition]:
        return home_definitions(Home.locate()).resolve_all_job_defs()

    def get_top_level_resources(self) -> Mapping[str, dg.ResourceDefinition]:
        return {}

    def get_env_vars_by_top_level_resource(self) -> Mapping[str, Set[str]]:
        return {}


defs = (
    dg.RepositoryDefinition(REPOSITORY, repository_data=_JobsOnDemand())
    if DefinitionsLoadContext.get().load_type == DefinitionsLoadType.RECONSTRUCTION
    else home_definitions(Home.locate())
)
