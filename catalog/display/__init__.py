"""How results are shown: as short text, HTML, Markdown, LaTeX, data frames and plots.

Nothing here knows any physics, or a terminal. Matplotlib and pandas are imported only when they are used.
"""
