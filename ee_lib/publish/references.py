"""The bibliography, written out as plain Markdown so that JupyterLab can show it too."""

import re
import unicodedata
from pathlib import Path

from pybtex.backends.plaintext import Backend
from pybtex.database import Entry, Person, parse_file
from pybtex.exceptions import PybtexError
from pybtex.richtext import Text

MARK = "<!-- What follows is written from references.bib by `python run.py tidy`. -->"
CITATION = re.compile(r"\[([^\[\]]+)\]\(references\.md\)")


def update(page: str, bibliography: Path) -> str:
    """Rewrite the list of references that follows the page's introduction."""
    entries = [_format(entry) for entry in read(bibliography).values()]
    return "\n\n".join([page.partition(MARK)[0].strip(), MARK, *entries]) + "\n"


def read(bibliography: Path) -> dict[str, Entry]:
    """The entries by key, in order of author and year."""
    try:
        entries = parse_file(bibliography, "bibtex", encoding="utf-8").entries
    except PybtexError as error:
        raise ValueError(f"{bibliography.name}: {error}") from error
    for key, entry in entries.items():
        if not (_people(entry) and "title" in entry.fields and "year" in entry.fields):
            raise ValueError(f"{bibliography.name}: {key} needs an author, a title and a year.")
    order = sorted(entries, key=lambda key: (_surnames(entries[key]), entries[key].fields["year"]))
    return {key: entries[key] for key in order}


def cited(text: str, entries: dict[str, Entry]) -> list[str]:
    """The keys that a citation such as "Blasius et al. (1999)" may mean."""
    words = _fold(text)
    return [
        key
        for key, entry in entries.items()
        if entry.fields["year"] in text and re.search(rf"\b{re.escape(_surnames(entry)[0])}", words)
    ]


def anchor(key: str) -> str:
    """The id of an entry on the page."""
    return "ref-" + re.sub(r"\W+", "-", key.lower())


def _format(entry: Entry) -> str:
    fields = {name.lower(): value for name, value in entry.fields.items()}
    *others, last = (_name(person) for person in _people(entry))
    authors = f"{', '.join(others)} and {last}" if others else last
    title = _plain(fields["title"])
    stop = "" if title[-1] in ".?!" else "."
    venue = fields.get("journal") or fields.get("booktitle")
    parts = [f"{authors} ({fields['year']}).", f"{title}{stop}" if venue else f"*{title}*{stop}"]

    place = [f"*{_plain(venue)}* {fields.get('volume', '')}".strip()] if venue else []
    for name in ("pages", "publisher", "institution", "howpublished", "note"):
        if name in fields:
            place.append(_plain(fields[name]).rstrip("."))
    if place:
        parts.append(", ".join(place) + ".")

    if "doi" in fields:
        parts.append(f"[doi:{fields['doi']}](https://doi.org/{_escape(fields['doi'])})")
    if "eprint" in fields:
        parts.append(f"[arXiv:{fields['eprint']}](https://arxiv.org/abs/{fields['eprint']})")
    if "url" in fields:
        parts.append(f"<{fields['url']}>")
    return f'<span id="{anchor(entry.key)}" class="reference-entry"></span>' + " ".join(parts)


def _people(entry: Entry) -> list[Person]:
    return entry.persons.get("author") or entry.persons.get("editor") or []


def _name(person: Person) -> str:
    surname = _plain(" ".join(person.prelast_names + person.last_names))
    given = _plain(" ".join(person.first_names + person.middle_names))
    initials = " ".join(f"{name[0]}." for name in re.findall(r"\w+", given))
    return "others" if surname == "others" else f"{surname}, {initials}".rstrip(", ")


def _surnames(entry: Entry) -> list[str]:
    return [_fold(_plain(" ".join(person.last_names))) for person in _people(entry)]


def _plain(latex: str) -> str:
    # render_as("text") would search every installed package for plugins, at each call.
    return Text.from_latex(re.sub(r"(?<!\\)%", r"\\%", latex)).render(Backend())


def _fold(text: str) -> str:
    """Drop accents and capitals, for sorting and matching."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _escape(address: str) -> str:
    return address.translate({ord(mark): f"%{ord(mark):X}" for mark in "()<>"})
