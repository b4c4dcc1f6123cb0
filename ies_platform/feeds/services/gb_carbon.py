"""The Carbon Intensity API for Great Britain."""

from ies_platform.feeds.arrivals import Span
from ies_platform.feeds.services.client import MALFORMED, Answer, Client, Column, rows_of, seconds_of, utc
from ies_platform.site.schema import Site
from ies_platform.site.service_schema import GbCarbon


class GbCarbonClient(Client):
    title = "the GB Carbon Intensity API"
    credit = "Carbon Intensity API, National Energy System Operator, CC BY 4.0"
    longest_days = 13  # the limit is 14, and a local day may have 25 hours

    def __init__(self, site: Site, name: str, service: GbCarbon) -> None:
        super().__init__(site, name, per_minute=120, burst=30)  # it publishes no limit
        self._place = f"/postcode/{service.postcode}" if service.postcode else ""
        self._place += f"/regionid/{service.region}" if service.region else ""
        base = service.base_url or "https://api.carbonintensity.org.uk"
        self.address = f"{base}{'/regional' if self._place else ''}/intensity"

    def history(self, span: Span) -> Answer:
        return self._ask(f"{utc(span[0])}/{utc(span[1])}", {name: name for name in self.columns})

    def forecast(self, now_s: int) -> Answer:
        return self._ask(f"{utc(now_s)}/fw48h", dict.fromkeys(self.columns, "forecast"))

    def _ask(self, times: str, fields: dict[str, str]) -> Answer:
        reply = self.web.get(f"{self.address}/{times}{self._place}")
        content = self.json(reply)
        error = content.get("error")
        reason = error.get("message") if isinstance(error, dict) else error
        if reply.status == 400:
            raise self.refusal(reply, reason, "Check `start`, `postcode` and `region`.")
        if reply.status != 200 or error:
            raise self.unusable(reply, reason)
        try:
            periods = content["data"] or []
            if self._place and periods:  # one region, alone or in a list
                periods = (periods if isinstance(periods, dict) else periods[0])["data"] or []
            periods = sorted({period["from"]: period for period in periods}.values(), key=lambda each: each["from"])
            starts_s, ends_s = (seconds_of([period[end] for period in periods]) for end in ("from", "to"))
            values = {name: [(p.get("intensity") or {}).get(field) for p in periods] for name, field in fields.items()}
            columns = {name: Column(rows_of(starts_s, ends_s, each), "g/kWh") for name, each in values.items()}
            return Answer(self.address + self._place, columns)
        except MALFORMED:
            pass
        raise self.unusable(reply)
