"""Day-ahead prices from the ENTSO-E Transparency Platform."""

import os
from pathlib import Path

from ies_platform.errors import InputError
from ies_platform.feeds.arrivals import Span
from ies_platform.feeds.files import entsoe
from ies_platform.feeds.services.client import Answer, Client, Column, utc
from ies_platform.feeds.services.web import Reply
from ies_platform.site.schema import Site
from ies_platform.site.service_schema import Entsoe

TOKEN_VARIABLE = "IES_ENTSOE_TOKEN"
_TWO_AUCTIONS = ("10Y1001A1001A82H", "10YAT-APG------L")  # DE-LU and AT
_NO_DATA = b"No matching data found"
_REPLY = Path("its reply")


class EntsoeClient(Client):
    title = "ENTSO-E"
    credit = "ENTSO-E Transparency Platform"
    longest_days = 31  # so few documents that there is no second page

    def __init__(self, site: Site, name: str, service: Entsoe) -> None:
        self._zone, self._token = service.zone, os.environ.get(TOKEN_VARIABLE, "").strip()
        super().__init__(site, name, per_minute=300, burst=50, key=self._token)
        self.address = f"{(service.base_url or 'https://web-api.tp.entsoe.eu').removesuffix('/api')}/api"

    def history(self, span: Span) -> Answer:
        if not self._token:
            message = f"ENTSO-E needs a token. Set the variable {TOKEN_VARIABLE} to it."
            raise InputError(self.site.problem(("feeds", self.name, "entsoe"), message))
        parameters = {
            "securityToken": self._token,
            "documentType": "A44",
            "in_Domain": self._zone,
            "out_Domain": self._zone,
            "periodStart": utc(span[0], "%Y%m%d%H%M"),
            "periodEnd": utc(span[1], "%Y%m%d%H%M"),
            "contract_MarketAgreement.type": "A01",
        } | ({entsoe.AUCTION: "1"} if self._zone in _TWO_AUCTIONS else {})
        reply = self.web.get(self.address, parameters, is_final=lambda reply: _NO_DATA in reply.body)
        if reply.status in (401, 403):
            raise self.refusal(reply, "The token is not accepted.", f"Check {TOKEN_VARIABLE}.")
        if isinstance(answer := self._read(reply), Answer):
            return answer
        # It has refused valid requests for days at a time, so no other refusal is blamed on the site file.
        raise self.unusable(reply, answer)

    def _read(self, reply: Reply) -> Answer | str | None:
        """Or why that cannot be done."""
        try:
            if reason := entsoe.refusal(_REPLY, reply.body):
                return Answer(self.address) if _NO_DATA.decode() in reason else reason
            if reply.status != 200:
                return None
            rows = entsoe.market_rows(_REPLY, reply.body)
        except InputError as error:
            return error.problems[0].message.rpartition(". ")[0] if b"_MarketDocument" in reply.body else None
        if rows["unit"].n_unique() > 1:
            return "It has prices in several currencies"
        return Answer(self.address, {"price": Column(rows.drop("unit"), rows["unit"][0])} if rows.height else {})
