"""The names of the days of the week, in several languages. Monday is day 0."""

import unicodedata
from functools import cache

ENGLISH = "English"
# A day's name, and after a slash any short form that is not the start of that name. Accents are left off.
LANGUAGES = {
    ENGLISH: "monday tuesday wednesday/weds thursday friday saturday sunday",
    "German": "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "Dutch": "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "French": "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "Italian": "lunedi martedi mercoledi giovedi venerdi sabato domenica",
    "Spanish": "lunes martes miercoles jueves viernes sabado domingo",
    "Portuguese": "segunda terca quarta quinta sexta sabado domingo",
    "Polish": "poniedzialek/pn wtorek sroda czwartek piatek/pt sobota/sb niedziela/nd",
    "Swedish": "mandag tisdag onsdag torsdag fredag lordag sondag",
}


def weekday(text: str, language: str = ENGLISH) -> int | None:
    """The day that a name stands for. Two or more of its letters will do, and so will its plural."""
    return _spellings(language).get(unaccented(text).rstrip("."))


def weekday_in_any_language(text: str) -> int | None:
    """The day in English, or else the one on which all languages that know the name agree."""
    if (day := weekday(text)) is not None:
        return day
    days = {weekday(text, language) for language in LANGUAGES} - {None}
    return days.pop() if len(days) == 1 else None


def unaccented(text: str) -> str:
    """The text in lower case, with its accents left off."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@cache
def _spellings(language: str) -> dict[str, int]:
    days_by_spelling: dict[str, set[int]] = {}
    for day, forms in enumerate(LANGUAGES[language].split()):
        name, *short_forms = forms.split("/")
        starts = [name[:length] for length in range(2, len(name) + 1)]
        for spelling in [*starts, *short_forms, f"{name}s"]:
            days_by_spelling.setdefault(spelling, set()).add(day)
    return {spelling: min(days) for spelling, days in days_by_spelling.items() if len(days) == 1}
