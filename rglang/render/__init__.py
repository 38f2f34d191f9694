"""Results as text, JSON, Markdown, HTML, PDF, xlsx, CSV and figures. Private."""
