"""Show the bundled papers, the named methods, the operator classes and the standard lemmas.

With a topic, its entries are shown in full.
"""

import argparse

from verify.cli.options import add_json


def configure(parser: argparse.ArgumentParser) -> None:
    topics = ("papers", "methods", "classes", "lemmas")
    parser.add_argument("topic", nargs="?", choices=topics, help="default: all four, in brief")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from verify.cli.topics import listing

    print(listing(arguments.topic, arguments.json))
    return 0
