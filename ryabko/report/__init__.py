"""Reports as text, JSON and HTML, all rendered from one document."""
