"""What headers call their time columns, in the languages that exports come in."""

import re

from ies_platform.feeds.files.table import folded, has_word

HOUR = "hours?|hr|hh|he|h|stunde|std|heure|hora|ora|uur|timme|tunti|godzina|hodina|小时|時"
PERIOD = (
    "period[eo]?|période|per[ií]odo|sp|interval[ol]?e?|slot|isp|ptu|mtu|quarter|viertelstunde|half ?hour|position|"
    "时段|時刻コード"
)
CLOCK = f"time|zeit|uhrzeit|tijd|tid|klo|czas|时间|时刻|時刻|from|to|von|bis|start|end|{HOUR}"
TIME = (
    f"{CLOCK}|t|ts|date|datum|data|fecha|dato|day|tag|jour|month|monat|mois|timestamp|datetime|stamp|epoch|unix|"
    "yyyymmdd\\w*|zeitstempel|zeitpunkt|horodate|horodatage|日期|日時|日付|数据时间|" + PERIOD
)
START = "start|starting|begin|beginning|beginn|anfang|from|von|ab|van|début|debut|inicio|desde|inizio|od|开始(时间)?"
_END = "end|ending|ends|ende|endzeit|enddatum|intervallende|to|until|till|bis|tot|eind|fin|hasta|fine|he|结束(时间)?"
LOCAL = "local|lokal|lokale|locale|ortszeit"
NOT_THE_TIME = (
    "created|updated|modified|changed|published|issued|exported|export|received|imported|erstellt|geändert|"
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
