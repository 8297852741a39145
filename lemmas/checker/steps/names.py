"""The labels by which a proof speaks of quantities and of cases."""

from collections.abc import Hashable


class Names:
    """Each label has one meaning all through a proof: a term, or a structure made of terms and of other labels.

    A printed text only suggests the label. So two quantities that print alike are never taken for one another.
    """

    def __init__(self) -> None:
        self.meanings: dict[str, Hashable] = {}

    def label(self, text: str, meaning: Hashable) -> str:
        """The text, with primes if it already means something else. In a certificate, braces enclose a label."""
        text = text.replace("{", "(").replace("}", ")")
        while self.meanings.setdefault(text, meaning) != meaning:
            text += "'"
        return text
