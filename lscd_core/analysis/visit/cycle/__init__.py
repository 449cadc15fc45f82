"""One cycle: the statistic's walk from zero until it returns there or alarms.

A cycle is Wald's sequential probability ratio test (SPRT) between the boundaries 0 and the threshold.

figures                 what is known of a cycle
quadrature, meshes      its integral equations, where the score has a density
enumeration             every state, for counts
sampling                importance sampling, for a list of alternatives
solvers                 chooses among these
"""
