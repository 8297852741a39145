"""Show the bundled papers, the named methods, the operator classes and the standard lemmas.

With a topic, its entries are shown in full.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

from verify.cli.options import add_json


class Item(NamedTuple):
    name: str
    summary: str
    details: list[str]


def _papers() -> Iterator[Item]:
    from verify.reading.document import Document
    from verify.reading.sources import paper_names, paper_sources
    from verify.results import Source

    for name in paper_names():
        files = {source.file: Document(source).data for source in paper_sources(name) if isinstance(source, Source)}
        keys = ("claims", "rules", "theorems")
        counts = ", ".join(f"{sum(len(data.get(key, ())) for data in files.values())} {key}" for key in keys)
        sources = [" ".join(data["source"].split()) for data in files.values() if "source" in data]
        titles = [f"{file}: {data.get('title', '')}" for file, data in files.items()]
        yield Item(name, counts, sources[:1] + titles)


def _methods() -> Iterator[Item]:
    from lemmas.meaning.setting import listed
    from solvers.methods import METHODS

    for name, method in METHODS.items():
        yield Item(name, method.source, listed(method.algorithm))


def _classes() -> Iterator[Item]:
    from lemmas.meaning.classes import CLASSES

    for name, cls in CLASSES.items():
        says = f"{cls.says}, with {cls.range}" if cls.range else cls.says
        yield Item(f"{name}(c)" if cls.takes_constant else name, says, [])


def _lemmas() -> Iterator[Item]:
    from lemmas.facts import FACTS
    from lemmas.sequence_lemmas import SEQUENCE_LEMMAS

    for name, fact in FACTS.items():
        yield Item(name, fact.title, fact.lines())
    for name, lemma in SEQUENCE_LEMMAS.items():
        yield Item(name, lemma.source, lemma.lines())


TOPICS = {"papers": _papers, "methods": _methods, "classes": _classes, "lemmas": _lemmas}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("topic", nargs="?", choices=TOPICS, help="default: all four, in brief")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from verify.model import FORMAT
    from verify.views.text import json_text

    found = {topic: list(items()) for topic, items in TOPICS.items() if arguments.topic in (None, topic)}
    if arguments.json:
        print(json_text({"format": FORMAT, **{topic: [i._asdict() for i in items] for topic, items in found.items()}}))
        return 0
    for at, (topic, items) in enumerate(found.items()):
        print(f"\n{topic.capitalize()}" if at else topic.capitalize())
        width = max((len(item.name) for item in items), default=0)
        for item in items:
            print(f"  {item.name:<{width}}  {item.summary}")
            for line in item.details if arguments.topic else ():
                print(f"      {line}")
    return 0
