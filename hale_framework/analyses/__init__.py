"""One package for each analysis: its calculation, result, summary, figures and report section."""
