version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - usetesting
  settings:
    staticcheck:
      # The defaults, less ST1005: an error begins with the name of the field at fault.
      checks: [all, -ST1000, -ST1003, -ST1005, -ST1016, -ST1020, -ST1021, -ST1022]
  exclusions:
    presets:
      - std-error-handling
    rules:
      # A box is reached only through a type constraint, which this linter does not follow.
      - linters: [unused]
        text: (field boxed|type boxed|field held|Box\)?\.(open|fill)|\.holds)\w* is unused
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
