- id: rgrun-fmt
  name: rgrun fmt
  description: Rewrite .rg plans in the canonical layout
  entry: rgrun fmt
  language: python
  files: \.rg$
- id: rgrun-check
  name: rgrun check
  description: Check the syntax, names, settings and data of .rg plans
  entry: rgrun check
  language: python
  files: \.rg$
