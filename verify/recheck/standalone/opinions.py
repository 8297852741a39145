"""The second opinion on a step, and the command that gives it on every step of a script."""

from collections import Counter
from collections.abc import Mapping, Sequence

from verify.recheck.standalone.forms import STANDINGS, Opinion, Result, Step, checksum, joint_opinion
from verify.recheck.standalone.formulas import Disagreement, Uncovered, Undefined
from verify.recheck.standalone.instances import Instance
from verify.recheck.standalone.proofs import check_proof
from verify.recheck.standalone.terms import Endless

_UNFOLLOWED = (Undefined, Endless, ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def opinion_on(step: Step) -> Opinion:
    try:
        left = Instance(step).check() if "counterexample" in step else check_proof(step, step["proof"], {}, (), [])
    except Disagreement as error:
        return Opinion("disputed", (str(error),))
    except Uncovered as error:
        return Opinion("not covered", (str(error),))
    except _UNFOLLOWED as error:
        return Opinion("not covered", (f"it cannot follow the evidence ({type(error).__name__})",))
    return Opinion("confirmed in part" if left else "confirmed", tuple(dict.fromkeys(left)))


def main(steps: Mapping[str, Step], results: Sequence[Result], recorded: str) -> int:
    """Print what is not confirmed, and return 1 if anything is disputed or was edited."""
    opinions = {name: opinion_on(step) for name, step in steps.items()}
    counts: Counter[str] = Counter()
    for result in results:
        found = joint_opinion([opinions[name] for name in result["steps"]], result["not checked"])
        counts[found.standing] += 1
        if found.notes:
            print(ascii(f"{found.standing}: {result['file']}: {result['id']}: {'; '.join(found.notes)}")[1:-1])
    for kind, count in Counter(kind for result in results for kind in result["not checked"]).items():
        print(ascii(f"not checked here: {kind} ({count})")[1:-1])
    for noun, tally in (("steps", Counter(opinion.standing for opinion in opinions.values())), ("results", counts)):
        print(f"{tally.total()} {noun}:", ", ".join(f"{tally[standing]} {standing}" for standing in STANDINGS) + ".")
    if is_edited := checksum([steps, results]) != recorded:
        print("The statements or their evidence were edited after this script was written.")
    return int(is_edited or counts["disputed"] > 0)
