"""The `feeds` section of the site file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ies_platform.site.fields import Day, Name
from ies_platform.site.file_schema import FileFormat, Series
from ies_platform.site.section import Section, fault_at, key


class Simulator(Section):
    start: Day = key("The first day")
    seed: Annotated[int, Field(ge=0)] = key("Feeds with the same seed share their weather", 0)


class Feed(FileFormat):
    """A CSV file with a time column. Its format is detected wherever a key does not give it."""

    file: Name | None = key("Relative to the site file", None)
    simulator: Simulator | None = key("In place of `file`: invented data for any date, as in the demo", None)
    series: Annotated[dict[Name, Series], Field(min_length=1)] = key("By name")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is None and self.simulator is None:
            raise fault_at("file", "This key is missing. Add the path of the CSV file.")
        if self.simulator and (for_files := sorted(self.model_fields_set - {"simulator", "series"})):
            raise fault_at(for_files[0], "A simulated feed has no file. Remove this key or `simulator`.")
        return self
