"""A file behind a URL."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote, urlsplit

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files.limits import LARGEST_FILE_BYTES
from ies_platform.feeds.readings import Delivery, read_file
from ies_platform.feeds.services.web import Web
from ies_platform.feeds.single_sources import Content, SingleSource
from ies_platform.site.clock import HOUR_S
from ies_platform.site.schema import Site
from ies_platform.site.service_schema import VARIABLE

_REMEDIES = {401: "Check the key.", 403: "Check the key and its rights.", 404: "Check the address."}


class Download(SingleSource):
    def __init__(self, site: Site, name: str) -> None:
        super().__init__(site, name)
        parts = urlsplit(str(self.feed.url))
        # Without the query and the user, where a key may be written out.
        self._shown = f"{parts.netloc.rpartition('@')[2]}{parts.path}"
        names = VARIABLE.findall(" ".join([str(self.feed.url), *self.feed.headers.values()]))
        self._variables = {name: os.environ.get(name, "").strip() for name in names}
        secrets = (*self._variables.values(), parts.query)
        timeout_s = self.feed.timeout * HOUR_S
        self._web = Web(f"Feed '{name}': {self._shown}", timeout_s, secrets=secrets, most_bytes=LARGEST_FILE_BYTES)

    def fetch(self, known_version: str | None) -> Content | None:
        if unset := [name for name, value in self._variables.items() if not value]:
            raise self._refusal("url", f"The variable {unset[0]} is not set. Set it in the environment.")
        headers = {name: self._filled(text, str) for name, text in self.feed.headers.items()}
        if not all(re.fullmatch(r"[\w-]+:[ -~]*", f"{name}:{text}", re.ASCII) for name, text in headers.items()):
            raise self._refusal("headers", "A header has a character that HTTP forbids. Check it and its variables.")
        url = self._filled(str(self.feed.url), lambda value: quote(value, safe=""))
        reply = self._web.get(url, headers=headers | ({"If-None-Match": known_version} if known_version else {}))
        if reply.status == 304 and known_version:
            return None
        if reply.status != 200:
            remedy = _REMEDIES.get(reply.status, "Check that the address gives the file in a browser.")
            raise self._refusal("url", f"{self._shown} answers HTTP {reply.status}. {remedy}")
        if re.match(rb"\s*<(!doctype html|html)", reply.body[:200], re.IGNORECASE):
            raise self._refusal("url", f"{self._shown} gives a web page, such as a login. Use the download link.")
        tag = reply.headers.get("etag", "")
        return Content(self._shown, reply.body, tag if tag.isascii() and self._web.hidden(tag) == tag else None)

    def read(self, data: bytes) -> Delivery:
        try:
            return read_file(self.site, self.name, Path(self._shown), data)
        except InputError as error:  # it quotes the content, which may be a complaint about the key
            problems = [Problem(each.file, each.place, self._web.hidden(each.message)) for each in error.problems]
        raise InputError(*problems)

    def _filled(self, text: str, spell: Callable[[str], str]) -> str:
        return VARIABLE.sub(lambda found: spell(self._variables[found[1]]), text)

    def _refusal(self, key: str, message: str) -> InputError:
        return InputError(self.site.problem(("feeds", self.name, key), message))
