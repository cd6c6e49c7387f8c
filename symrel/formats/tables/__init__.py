"""Tables as people have them: CSV, TSV, xlsx, Markdown, LaTeX, and text pasted from a PDF."""
