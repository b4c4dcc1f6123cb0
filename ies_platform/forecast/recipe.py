"""How one series is forecast in a month."""

from dataclasses import dataclass
from typing import Any

from ies_platform.forecast.band import UNSCALED
from ies_platform.forecast.feedback import Feedback
from ies_platform.forecast.members import MEMBERS

CHALLENGER, INCUMBENT = "challenger", "incumbent"
PROFILE_NAME = "naive daily profile"
PROVIDER_NAME = "provider's forecast"


@dataclass(frozen=True)
class Recipe:
    """The default is the naive daily profile with all of its latest error fed back."""

    model: str | None = None  # CHALLENGER or INCUMBENT
    shares: tuple[float, ...] = ()  # of the model's MEMBERS
    shape_share: float = 0.0  # of the daily profile's shape within the hour, which hourly models cannot see
    # On the hour the models have just seen the latest values; within it, the feedback alone has.
    feedback_on_the_hour: Feedback = Feedback()  # noqa: RUF009
    feedback_within_the_hour: Feedback = Feedback()  # noqa: RUF009
    band_factors: tuple[float, ...] = UNSCALED
    follows_provider: bool = True  # where the series' provider has issued a forecast, that takes the models' place

    @property
    def members(self) -> list[str]:
        return [member for member, share in zip(MEMBERS, self.shares, strict=False) if share]

    def name(self, month: str) -> str:
        if self.model is None:
            return PROFILE_NAME
        if "lstm" not in self.members:
            return f"naive {'+'.join(self.members)}"
        return f"{'+'.join(self.members)} {month}" + (" incumbent" if self.model == INCUMBENT else "")

    @classmethod
    def of(cls, saved: dict[str, Any]) -> "Recipe":
        return cls(
            saved["model"],
            tuple(saved["shares"]),
            saved["shape_share"],
            Feedback(**saved["feedback_on_the_hour"]),
            Feedback(**saved["feedback_within_the_hour"]),
            tuple(saved["band_factors"]),
            saved.get("follows_provider", True),
        )
