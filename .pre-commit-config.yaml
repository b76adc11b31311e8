# The quick checks of .ci/run. They use the tools of the active virtual environment, so that their
# versions are the project's: pip install -e ".[test,lint]", then pre-commit install.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: ruff format
        language: system
        types_or: [python, pyi]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^src/
        pass_filenames: false
      - id: lint-imports
        name: direction of imports
        entry: lint-imports
        language: system
        files: ^src/
        pass_filenames: false
