"""Telling someone of errors, failures and late results, by a POST to $IES_WEBHOOK_URL."""

import json
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict

from ies_platform.errors import Outage
from ies_platform.home import Home, write_whole
from ies_platform.operations.findings import Finding, State
from ies_platform.site.clock import DAY_S

VARIABLE = "IES_WEBHOOK_URL"
_TOLD_STATES = (State.ERROR, State.FAILED, State.LATE)
_TIMEOUT_S = 10
_LONGEST_TEXT = 3000  # chat services refuse much more


def is_set() -> bool:
    return bool(os.environ.get(VARIABLE, "").strip())


def notify(home: Home, findings: Iterable[Finding], now_s: int) -> int:
    """Each is told once a day for as long as it lasts. Returns how many were; an Outage leaves them for next time."""
    if not is_set():
        return 0
    path, told_s = home.path / "notified.json", {}
    with home.lock("webhook"):
        with suppress(OSError, ValueError):
            told_s = {key: at_s for key, at_s in json.loads(path.read_bytes()).items() if at_s > now_s - DAY_S}
        keyed = {json.dumps([f.site, f.state, f.subject]): f for f in findings if f.state in _TOLD_STATES}
        if news := {key: finding for key, finding in keyed.items() if key not in told_s}:
            _post(list(news.values()))
            write_whole(path, json.dumps(told_s | dict.fromkeys(news, now_s)).encode())
    return len(news)


def tell_webhook(home: Home, findings: Iterable[Finding]) -> list[str]:
    """For a command, whose own result counts for more. Returns a warning if it could not."""
    try:
        notify(home, findings, int(time.time()))
    except (Outage, OSError) as error:
        return [str(error)]
    return []


def _post(findings: list[Finding]) -> None:
    from ies_platform.feeds.services.web import Web  # the HTTP library takes a while to import

    lines = (f"{f.site or 'All sites'}: {f.state}: {f.subject}. {f.detail} {f.remedy}" for f in findings)
    # Chat services read these signs as links and mentions.
    text = "\n".join(lines).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    url = os.environ[VARIABLE].strip()
    body = {"text": text[:_LONGEST_TEXT], "findings": [asdict(finding) for finding in findings]}
    if not 200 <= (status := Web(f"The webhook in {VARIABLE}", _TIMEOUT_S, secrets=(url,)).post(url, body)) < 300:
        raise Outage(f"The webhook in {VARIABLE} answers HTTP {status}. Check its address.")
