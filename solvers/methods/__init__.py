"""The named methods. Each is data: a few equations in the notation, with the keys of an audit file."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import MappingProxyType

from lemmas.meaning.setting import Setting, Texts, listed


@dataclass(frozen=True, kw_only=True)
class Method:
    """The equations of one step, the names that they read, and the problem that they solve."""

    algorithm: Texts
    operators: Mapping[str, Texts] = field(default_factory=dict)
    scalars: Sequence[str] = ()
    sequences: Sequence[str] = ()
    vectors: Sequence[str] = ()
    solution: Texts = ()
    source: str = ""
    note: str = ""
    vector_sequences: Sequence[str] = ()
    unknowns: Mapping[str, str] | None = None

    @cached_property
    def setting(self) -> Setting:
        """The typed tree, which is what runs and what the prover reads."""
        return Setting(
            algorithm=self.algorithm,
            operators=self.operators,
            scalars=self.scalars,
            sequences=self.sequences,
            vectors=self.vectors,
            solution=self.solution,
            vector_sequences=self.vector_sequences,
            unknowns=self.unknowns,
        )

    def __str__(self) -> str:
        steps = [f"    {step}" for step in listed(self.algorithm)]
        classes = [f"{name}: {', '.join(listed(texts))}" for name, texts in self.operators.items()]
        return "\n".join(filter(None, [self.source, *steps, "; ".join(classes), self.note]))


def _read() -> dict[str, Method]:
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    return {name: Method(**keys) for path in paths for name, keys in tomllib.loads(path.read_text("utf-8")).items()}


METHODS: Mapping[str, Method] = MappingProxyType(_read())
