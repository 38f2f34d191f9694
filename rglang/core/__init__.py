"""What blocks are made of: settings, results, rows, values. `rglang.api` names what is public."""
