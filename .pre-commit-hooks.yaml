- id: rgrun-fmt
  name: rgrun fmt
  description: Rewrite .rg plans in the canonical layout
  entry: rgrun fmt
  language: python
  files: \.rg$
- id: rgrun-check
  name: rgrun check
  description: Check the .rg plans that changed, and those whose includes or data did
  entry: rgrun check --affected
  language: python
  # A plan can read a file of any name, or a link; and pre-commit passes on no deleted file.
  files: ''
  types: []
  always_run: true
  require_serial: true
