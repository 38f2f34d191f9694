"""The steps that bring the rows of any data block into shape. None of them knows a data kind.

They run in this order: `append`, `unpivot`, `lookup`, `filters` (with codes), `distinct`, `add_up`.
"""
