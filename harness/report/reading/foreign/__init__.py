"""Results made elsewhere: what the cells of other programs' tables mean, as runs that were not audited.

`tables` is the way in. From the rows that `common.cells` gives, `header` finds the titles and the body,
`layout` gives each column a meaning, and `runs` reads the runs, with `verdicts` on which of them failed.
`suspicions` looks for limits and totals among them. Each step says in an `Account` what it did or left out,
and raises a `Question` where it cannot know.
"""
