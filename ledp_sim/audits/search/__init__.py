"""Looking for lists on which a user's randomizer breaks its claim, beyond those of any one graph.

A randomizer sees one list and the board. Under pure privacy every board can follow from every
graph, and the lists of an edge's two ends are independent apart from the edge itself. So any two
lists make a counterexample.
"""
