version: "2"
run:
  build-tags: [debian, openblas]
linters:
  default: standard
  enable: [copyloopvar, errorlint, gocritic, intrange, nolintlint, revive, unconvert, unparam]
  exclusions:
    generated: lax
    presets: [std-error-handling]
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
formatters:
  enable: [gofmt]
