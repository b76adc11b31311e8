"""Change each sign, factor and symbol of each true formula in the five papers, and check them all.

The tests take one mutant of each formula. This lists any that does not fail, which must then be
equivalent to its original.
"""

import sys
import tempfile
from pathlib import Path

import denguekit as dk

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from claiming import check_claims, mutants, paper, single_formulas


def main():
    print("| Paper | Mutants | Fail | With the error named |\n|---|---|---|---|")
    survivors = []
    for name in ("porwal", "subchan", "rabiu", "supriatna", "razzaq"):
        formulas = [claim["id"] for claim in paper(name)["claims"] if any(single_formulas(claim))]
        true = {c.id for c in dk.check(name, only=formulas).claims if c.verdict == "holds"}
        found = list(mutants(name, true, every=True))
        with tempfile.TemporaryDirectory() as folder:
            claims = check_claims(name, [put(text) for put, _, text in found], Path(folder))
        failed = [claim for claim in claims if claim.verdict == "fails"]
        named = sum("Likely error" in claim.reason for claim in failed)
        print(f"| `{name}` | {len(claims)} | {len(failed)} | {named} |", flush=True)
        survivors += (f"{c.verdict}: {c.claim}" for c in claims if c.verdict != "fails")
    print(*survivors, sep="\n")


if __name__ == "__main__":
    main()
