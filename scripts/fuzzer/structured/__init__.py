"""Random programs over finite sorts, arrays, records, maps, axioms and covers.

Each is run on one model, which its text then assumes in full. So the run settles every verdict.
"""
