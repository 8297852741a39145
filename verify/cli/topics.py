"""What `fejer list` shows."""

from collections.abc import Iterator
from typing import NamedTuple

from lemmas.facts import FACTS
from lemmas.meaning.classes import CLASSES
from lemmas.meaning.setting import listed
from lemmas.sequence_lemmas import SEQUENCE_LEMMAS
from solvers.methods import METHODS
from verify.model import FORMAT
from verify.reading.document import Document
from verify.reading.sources import paper_names, paper_sources
from verify.results import Source
from verify.views.text import json_text


class Item(NamedTuple):
    name: str
    summary: str
    details: list[str]


def _papers() -> Iterator[Item]:
    for name in paper_names():
        files = {source.file: Document(source).data for source in paper_sources(name) if isinstance(source, Source)}
        keys = ("claims", "rules", "theorems")
        counts = ", ".join(f"{sum(len(data.get(key, ())) for data in files.values())} {key}" for key in keys)
        sources = [" ".join(data["source"].split()) for data in files.values() if "source" in data]
        titles = [f"{file}: {data.get('title', '')}" for file, data in files.items()]
        yield Item(name, counts, sources[:1] + titles)


def _methods() -> Iterator[Item]:
    for name, method in METHODS.items():
        yield Item(name, method.source, listed(method.algorithm))


def _classes() -> Iterator[Item]:
    for name, cls in CLASSES.items():
        says = f"{cls.says}, with {cls.range}" if cls.range else cls.says
        yield Item(f"{name}(c)" if cls.takes_constant else name, says, [])


def _lemmas() -> Iterator[Item]:
    for name, fact in FACTS.items():
        yield Item(name, fact.title, fact.lines())
    for name, lemma in SEQUENCE_LEMMAS.items():
        yield Item(name, lemma.source, lemma.lines())


TOPICS = {"papers": _papers, "methods": _methods, "classes": _classes, "lemmas": _lemmas}


def listing(only: str | None, as_json: bool) -> str:
    found = {topic: list(items()) for topic, items in TOPICS.items() if only in (None, topic)}
    if as_json:
        return json_text({"format": FORMAT, **{topic: [i._asdict() for i in items] for topic, items in found.items()}})
    lines = []
    for topic, items in found.items():
        lines += ["", topic.capitalize()]
        width = max((len(item.name) for item in items), default=0)
        for item in items:
            lines += [f"  {item.name:<{width}}  {item.summary}", *(f"      {line}" for line in item.details if only)]
    return "\n".join(lines[1:])
