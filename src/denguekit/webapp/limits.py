"""Limits of the app. docs/app.md lists them."""

MODEL_MB = 1
CASES_MB = 20
MESSAGE_MB = 30
"""Of one message from the page. A file grows by a third on its way."""
SLIDERS = 200
EQUILIBRIA = 20
"""The equilibria that are listed."""
MISTAKES = 4
