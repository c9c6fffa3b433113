# `make hooks` installs these. They run the tools in .venv, at the versions in constraints.txt.
repos:
  - repo: local
    hooks:
      - { id: ruff-check, name: ruff check, entry: .venv/bin/ruff check --fix, language: system, types: [python] }
      - { id: ruff-format, name: ruff format, entry: .venv/bin/ruff format, language: system, types: [python] }
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        types: [python]
        pass_filenames: false
      - id: imports
        name: import contracts
        entry: .venv/bin/lint-imports --no-logo
        language: system
        types: [python]
        pass_filenames: false
      - id: reference-tables
        name: the manual's generated tables
        entry: .venv/bin/python docs/generate.py
        language: system
        files: ^(docs|schemas|scoring|streams)/
        pass_filenames: false
      - id: console
        name: the console's JavaScript
        entry: make lint-console
        language: system
        files: ^streams/serving/web/console/
        pass_filenames: false
