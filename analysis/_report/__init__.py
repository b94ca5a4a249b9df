"""`niching report`: one page, with every table and figure as a file beside it.

`content` works out the numbers and the sentences. `render` turns them into HTML, LaTeX, Markdown, CSV and figures.
`write` joins the two.
"""
