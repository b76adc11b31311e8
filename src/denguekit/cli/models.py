"""``denguekit models``"""

from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli.common import AsJson, emit, json_text
from denguekit.core.errors import unknown_name


def models(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A built-in model.")] = None,
    claims: Annotated[
        bool, typer.Option("--claims", help="Print the claims file of its paper instead.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List the built-in models, or print the file of one, to copy and edit."""
    library = dk.models()
    if claims:
        text = dk.claims_text(name or "")
        emit([json_text({"text": text}) if as_json else text])
    elif name is not None:
        if name not in library:
            raise unknown_name("built-in model", name, library)
        model = library[name]
        emit([json_text(model.to_dict() | {"text": model.text}) if as_json else model.text])
    elif as_json:
        emit([json_text(library.to_dict())])
    else:
        library.show()
