"""`fejer list`: the bundled papers, the methods, the operator classes and the lemmas."""

from argparse import Namespace
from collections.abc import Iterator

from msgspec import Struct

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


class Item(Struct):
    name: str
    summary: str
    details: list[str]


def _papers() -> Iterator[Item]:
    for name in paper_names():
        files = {s.file: Document(s.file, s.text).data for s in paper_sources(name) if isinstance(s, Source)}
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


def run(arguments: Namespace) -> int:
    found = {topic: list(items()) for topic, items in TOPICS.items() if arguments.topic in (None, topic)}
    if arguments.json:
        print(json_text({"format": FORMAT, **found}))
        return 0
    lines = []
    for topic, items in found.items():
        lines += ["", topic.capitalize()]
        width = max((len(item.name) for item in items), default=0)
        for item in items:
            lines.append(f"  {item.name:<{width}}  {item.summary}")
            if arguments.topic:
                lines += [f"      {line}" for line in item.details]
    print(*lines[1:], sep="\n")
    return 0
