"""Method `rolling-ga`, Algorithm 1 of Xu et al.: a genetic algorithm over layouts, each priced by a
rolling horizon of MILPs. It is here for comparison with the paper.
"""
