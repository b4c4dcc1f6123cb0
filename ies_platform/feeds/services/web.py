"""HTTP requests with a time limit, a pace and back-off. No key gets into a message or a log from here."""

import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from urllib.parse import quote, quote_plus

import httpx

from ies_platform import __version__
from ies_platform.errors import Outage
from ies_platform.progress import announce

_WAITS_AFTER_FAILURE_S = (1, 2, 4)
_WAITS_WHEN_LIMITED_S = (2, 4, 8, 16, 32)  # together they outlast a limit per minute
_LONGEST_WAIT_S = 120
_MOST_REDIRECTS = 5
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_FAULTS = (httpx.HTTPError, httpx.InvalidURL, ValueError, ImportError)  # the last two: a bad proxy
_due_s: dict[str, float] = {}  # by endpoint: when its allowance is whole again

for _logger in ("httpx", "httpcore"):  # they log whole addresses and headers
    logging.getLogger(_logger).setLevel(logging.WARNING)


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    headers: httpx.Headers

    @property
    def text(self) -> str:
        return self.body.decode(errors="replace")


@dataclass(frozen=True)
class Web:
    who: str  # for messages
    timeout_s: float
    per_minute: float | None = None
    burst: float = 1
    secrets: tuple[str, ...] = field(default=(), repr=False)
    most_bytes: int = 100_000_000

    def hidden(self, text: str) -> str:
        for secret in sorted(filter(None, self.secrets), key=len, reverse=True):
            for spelt in (secret, quote(secret, safe=""), quote_plus(secret)):
                text = text.replace(spelt, "***")
        return text

    def quoted(self, text: str) -> str:
        """What a server said, fit for a message."""
        return " ".join(self.hidden(text).split())[:300]

    def get(
        self,
        url: str,
        parameters: Mapping[str, object] | None = None,
        headers: Mapping[str, str] | None = None,
        cost: float = 1,
        is_final: Callable[[Reply], bool] = lambda _: False,
    ) -> Reply:
        """A reply that is neither 429 nor a server's error, unless `is_final` says that asking again is useless."""
        failures, limits = iter(_WAITS_AFTER_FAILURE_S), iter(_WAITS_WHEN_LIMITED_S)
        while True:
            self._keep_pace(url, cost)
            reply = self._once(url, parameters, dict(headers or {}))
            if isinstance(reply, str):
                fault, waits, asked_s = reply, failures, 0.0
            elif (reply.status < 500 and reply.status not in (408, 429)) or is_final(reply):
                return reply
            else:
                limited = reply.status == 429
                fault = "has reached its rate limit" if limited else "fails"
                fault, waits, asked_s = (
                    f"{fault} (HTTP {reply.status})",
                    limits if limited else failures,
                    _asked_s(reply),
                )
            if asked_s > _LONGEST_WAIT_S:
                raise Outage(f"{self.who} {fault}. It asks to wait {asked_s / 60:.0f} min: try again then.")
            if (wait_s := next(waits, None)) is None:
                everywhere = isinstance(reply, str) or reply.status != 500
                raise Outage(f"{self.who} {fault}. Check the address and the network, or try again later.", everywhere)
            announce(f"  {self.who} {fault}; trying again in {max(wait_s, asked_s):.0f} s")
            wait(max(wait_s, asked_s))

    def post(self, url: str, body: Mapping[str, object]) -> int:
        """As JSON, once. Returns the reply's status."""
        try:
            with self._client(httpx.URL(url)) as client, client.stream("POST", url, json=body) as response:
                return response.status_code
        except _FAULTS as error:
            raise Outage(f"{self.who} gave no reply ({type(error).__name__}). Check its address.") from None

    def _client(self, target: httpx.URL) -> httpx.Client:
        agent = {"User-Agent": f"ies-platform/{__version__}"}
        return httpx.Client(headers=agent, timeout=self.timeout_s, trust_env=target.host not in _LOOPBACK)

    def _keep_pace(self, url: str, cost: float) -> None:
        if self.per_minute:
            now_s, each_s = time.monotonic(), 60 / self.per_minute
            _due_s[url] = max(_due_s.get(url, now_s), now_s) + cost * each_s
            if (wait_s := _due_s[url] - now_s - max(self.burst, cost) * each_s) > 1e-3:
                if wait_s > 5:
                    announce(f"  Waiting {wait_s:.0f} s for the rate limit of {self.who}")
                wait(wait_s)

    def _once(self, url: str, parameters: Mapping[str, object] | None, headers: dict[str, str]) -> Reply | str:
        """The reply, or what went wrong. The library's errors may hold the address, so none is passed on."""
        deadline_s = time.monotonic() + self.timeout_s
        try:
            target = (
                httpx.URL(url).copy_merge_params({k: str(v) for k, v in parameters.items()})
                if parameters
                else httpx.URL(url)
            )
            with self._client(target) as client:
                for _ in range(_MOST_REDIRECTS + 1):
                    with client.stream("GET", target, headers=headers) as response:
                        if (onward := response.next_request) is None:
                            return self._read(response, deadline_s)
                    if (onward.url.scheme, onward.url.netloc) != (target.scheme, target.netloc):
                        headers = {}  # they may hold a key that is meant for the first server only
                        target = onward.url
                    else:
                        target = onward.url.copy_with(userinfo=target.userinfo)
                return "redirects in a circle"
        except httpx.TimeoutException:
            return f"gave no whole reply within {self.timeout_s:g} s"
        except httpx.ConnectError as error:
            return f"cannot be reached ({self.quoted(str(error))})"
        except _FAULTS as error:
            return f"gave no whole reply ({type(error).__name__})"

    def _read(self, response: httpx.Response, deadline_s: float) -> Reply:
        chunks, size = [], 0
        for chunk in response.iter_bytes():
            chunks.append(chunk)
            if (size := size + len(chunk)) > self.most_bytes:
                raise Outage(f"{self.who} sends over {self.most_bytes / 1e6:,.0f} MB, the limit. Check the address.")
            if time.monotonic() > deadline_s:
                raise httpx.ReadTimeout("")
        return Reply(response.status_code, b"".join(chunks), response.headers)


def wait(seconds: float) -> None:
    time.sleep(seconds)


def _asked_s(reply: Reply) -> float:
    """`Retry-After` is a number of seconds or a date."""
    asked = reply.headers.get("retry-after", "").strip()
    try:
        return float(asked) if asked[:1].isdigit() else parsedate_to_datetime(asked).timestamp() - time.time()
    except ValueError:
        return 0.0
