"""Which algorithms are the papers' own, as opposed to their rivals."""

from analysis._replication.papers import PAPERS

PAPERS_OWN = [name for paper in PAPERS.values() for name in paper.families]
