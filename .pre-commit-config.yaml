# The quick part of `make lint`, with the locked tools that it installs in .venv.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: import-order
        name: import order
        entry: .venv/bin/lint-imports
        language: system
        files: ^(lift/.*\.py|pyproject\.toml)$
        pass_filenames: false
