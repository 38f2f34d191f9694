"""What blocks are made of: settings, results, rows and values. `rglang.api` names the public ones."""
