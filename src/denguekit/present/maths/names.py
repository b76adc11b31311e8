"""Names as a paper sets them: ``mu_h``, ``beta1``, ``S_H_star``."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection

from denguekit.present.maths.boxes import COMMA, EMPTY, Box, joined, row, script

GREEK = dict(
    zip(
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda "
            "mu nu xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega "
            "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
        ),
        "αβγδϵεζηθϑικλμνξπϖρϱσςτυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        strict=True,
    )
)
"""By their names in LaTeX."""
SCRIPT_R = "ℛ"
NEXT_GENERATION = "FV⁻¹"


def generation_letter(declared: Collection[str]) -> str:
    """K for the next-generation matrix, unless the model has a K, as a carrying capacity."""
    stems = {re.split(r"[_\d]", name)[0] for name in declared}
    return next((letter for letter in "KGMQZ" if letter not in stems), "K")


class TypesetNames:
    """The look of each name. Two of a model's names never look alike."""

    def __init__(self, declared: Collection[str]) -> None:
        self.declared = declared
        boxes = {name: _name(name) for name in declared}
        counts = Counter(boxes.values())
        self._boxes = {n: b if counts[b] == 1 else Box("upright", n) for n, b in boxes.items()}
        self._boxes.setdefault("R0", script(Box("italic", SCRIPT_R), Box("number", "0")))
        inverse = script(Box("italic", "V"), above=row(Box("sign", "−"), Box("number", "1")))
        self._boxes[NEXT_GENERATION] = row(Box("italic", "F"), inverse)

    def __call__(self, name: str) -> Box:
        if name in self._boxes:
            return self._boxes[name]
        if name.endswith("'"):
            return script(self(name[:-1]), above=Box("sign", "′"))
        if name.endswith("_star") and name[:-5] in self.declared:
            return script(self(name[:-5]), above=Box("sign", "∗"))
        if name.startswith("u_") and name[2:] in self.declared:
            return script(Box("italic", "u"), self(name[2:]))
        return _name(name)

    def spare_letter(self, choices: str) -> str:
        """A letter that no name of the model starts with, for the names of parts."""
        used = {name[0] for name in self.declared}
        return next((letter for letter in choices if letter not in used), "part")


def _name(name: str) -> Box:
    base, *indices = unicodedata.normalize("NFKC", name).split("_")
    starred = indices[-1:] == ["star"]
    indices = indices[: len(indices) - starred]
    words = [part for part in (base, *indices) if len(part) > 2 and part not in GREEK]
    if not base or "" in indices or (base in words and len(words) > 1):
        return Box("upright", name)
    if numbered := re.fullmatch(r"(\D+)([0-9]+)", base):
        base, indices = numbered[1], [numbered[2], *indices]
    head = _word(base, 1)
    if not indices and not starred:
        return head
    below = joined((_word(index, 2) for index in indices), COMMA) if indices else EMPTY
    return script(head, below, Box("sign", "∗") if starred else EMPTY)


def _word(text: str, most_letters: int) -> Box:
    """Letters are italic, as are the initials in an index. A word is upright."""
    text = GREEK.get(text, text)
    if re.fullmatch("[0-9]+", text):
        return Box("number", text)
    if len(text) == 1:
        return Box("italic" if re.fullmatch("[A-Za-zα-ωϵϑϖϱϕ]", text) else "upright", text)
    if len(text) <= most_letters:
        return row(*(_word(letter, 1) for letter in text))
    return Box("upright", text)
