"""A claims file after it has been read and checked."""

from dataclasses import dataclass

from denguekit.claims.file.kinds import ClaimKind
from denguekit.claims.names import ClaimNames
from denguekit.core.notices import Notice
from denguekit.expr.nodes import Expr
from denguekit.model.model import Model


@dataclass(frozen=True, eq=False)
class Claim:
    id: str
    text: str
    """The claim on one line."""
    about: str
    origin: str
    """The path or the built-in name of the file."""
    model: Model
    """The model with the claim's presets and settings."""
    fixed: frozenset[str]
    """The parameters and initial conditions that a search must not vary."""
    names: ClaimNames
    when: Expr | None
    """The claim's condition, expanded."""
    body: ClaimKind


@dataclass(frozen=True)
class ClaimsFile:
    title: str
    source: str
    claims: tuple[Claim, ...]
    warnings: tuple[Notice, ...]
    """What was assumed while the file was read."""
    definitions: tuple[tuple[str, str], ...]
    """Each name that the file defines, and its formula as written."""
