"""A report that follows its plan: reruns, the page, and the server that shows it."""
