# These run the project's own locked tools, so they judge a commit just as CI does.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff
        entry: make lint
        language: system
        types: [python]
        pass_filenames: false
      - id: types
        name: mypy
        entry: make types
        language: system
        types: [python]
        pass_filenames: false
      - id: layers
        name: import-linter
        entry: make layers
        language: system
        types: [python]
        pass_filenames: false
