"""``denguekit models``"""

from typing import Annotated

import typer

from denguekit.cli.common import AsJson, emit, json_text


def models(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A built-in model.")] = None,
    claims: Annotated[
        bool, typer.Option("--claims", help="Print the claims file of its paper instead.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List the built-in models, or print one's file to copy and edit."""
    from denguekit.model import load
    from denguekit.present import terminal
    from denguekit.present.text import model

    if claims:
        text = load.built_in_text(name or "", "denguekit.claims")
        emit([json_text({"text": text}) if as_json else text])
    elif name is not None:
        text = load.built_in_text(name)
        emit([json_text(load.load(name).to_dict() | {"text": text}) if as_json else text])
    elif as_json:
        emit([json_text({"models": {key: m.to_dict() for key, m in load.models().items()}})])
    else:
        terminal.show(model.catalogue(load.models()))
