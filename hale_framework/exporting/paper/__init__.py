"""Tables for papers: laid out once, and written as Markdown, LaTeX or a formatted workbook."""
