"""What headers call their time columns, in the languages that exports come in."""

import re

from ies_platform.feeds.files.table import folded, has_word

HOUR = "hours?|hr|hh|he|h|stunde|std|heure|hora|ora|uur|timme|tunti|godzina|hodina|小时|時"
PERIOD = (
    "period[eo]?|période|per[ií]odo|sp|interval[ol]?e?|slot|isp|ptu|mtu|quarter|viertelstunde|half ?hour|position|"
    "cuarto|quarto|kwartier|时段|時刻コード"
)
CLOCK = f"time|zeit|uhrzeit|tijd|tid|klo|czas|时间|时刻|時刻|from|to|von|bis|start|end|{HOUR}"
TIME = (
    f"{CLOCK}|t|ts|date|datum|data|fecha|dato|day|tag|jour|month|monat|mois|timestamp|datetime|stamp|epoch|unix|"
    "yyyymmdd\\w*|zeitstempel|zeitpunkt|horodate|horodatage|日期|日時|日付|数据时间|" + PERIOD
)
_JOINED_BEFORE = "(intervall?|period(en)?|zeitraum|mess|ablese)?"
_JOINED_AFTER = "(zeit(punkt)?|time(stamp)?|date(time)?|datum|dato|tijd|tid(spunkt)?|aika)?"
START = (
    f"{_JOINED_BEFORE}(start|beginn?|anfangs?|alku){_JOINED_AFTER}|starting|beginning|from|von|ab|van|fra|från|"
    "début|debut|in[ií]cio|desde|inizio|od|开始|起始|開始"
)
_END = (
    f"{_JOINED_BEFORE}(ende?|einde?|slutt?|loppu){_JOINED_AFTER}|ending|ends|fin|fine|fim|he|koniec|konec|"
    "结束|终止|終了|"
    # `Valid to` and `To time` name an end, unlike `converted to local` and `Oct to Dec`.
    rf"(to|until|till?|bis|tot|hasta)(?=\W*$|\W+({TIME}|tijdstip|utc|gmt|cet|mez)\b)"
)
TOTAL = "(sub|grand |daily )?total|(zwischen|tages|monats)?summe|sum|gesamt|totaal|合计|小计"
LOCAL = "local|lokal|lokale|locale|ortszeit"
NOT_THE_TIME = (
    "created|updated|modified|changed|published|issued|exported|export|received|imported|uploaded|inserted|erstellt|geändert|"
    "peak|max|maximum|minimum|sunrise|sunset|duration|dauer|length|resolution"
)
DATE_PARTS = {
    "year": "year|yr|yyyy|jahr|année|annee|año|ano|anno|jaar|年",
    "month": "month|mo|mon|mm|monat|mois|mes|mês|mese|maand|月",
    "day": "day|dy|dd|tag|jour|día|dia|giorno|dag|日",
    "hour": HOUR,
    "minute": "minutes?|min|mi|minuto|minuut|分",
}


def says_end(label: str) -> bool:
    return has_word(label, _END) and not has_word(label, START)


def is_only(name: str, words: str) -> bool:
    return bool(re.fullmatch(words, folded(name)))
