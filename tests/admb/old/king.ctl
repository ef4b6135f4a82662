# The made-up stock of ../numeric, in the layout of GMACS 2.01.M.10.
14                                              # leading count
0.2 0.05 1 3 2 0.2 0.1                          # M base
7 0 20 -1 0 0 20                                # log R0
7 0 20 -1 0 0 20                                # log initial
7 0 20 1 0 0 20                                 # log mean
90 50 150 -1 0 0 0                              # recruit size
0.5 0.1 5 -1 0 0 0                              # recruit scale
-0.5 -5 2 -1 0 0 0                              # log sigma
0.75 0.2 1 -1 3 3 2                             # steepness
0.01 -1 1 -1 0 0 0                              # rho
6.8 0 15 1 0 0 15                               # initial class 1
6.6 0 15 1 0 0 15                               # initial class 2
6.3 0 15 1 0 0 15                               # initial class 3
5.9 0 15 1 0 0 15                               # initial class 4
5.6 0 15 1 0 0 15                               # initial class 5
2                                               # weight form
0.5 0.8 1.2 1.7 2.3                             # weights
0 0 1 1 1                                       # mature
0 0 0 1 1                                       # legal
0                                               # functional maturity
3                                               # growth matrix
1                                               # increment model
2                                               # molt form
2                                               # recruit classes
1                                               # growth periods
1                                               # molt periods
0                                               # relative scales
16 5 30 3 0 5 30                                # growth intercept
0.02 -1 1 -1 0 0 0                              # growth slope
1.2 0.1 5 -1 0 0 0                              # growth scale
135 80 200 -1 0 0 0                             # molt midpoint
0.1 0.01 1 -1 0 0 0                             # molt cv
1 1                                             # selectivity periods
0 0                                             # selectivity by sex
2 3                                             # selectivity forms
0 0                                             # within
0 0                                             # selectivity extras
2 1                                             # retention periods
0 0                                             # retention by sex
2 6                                             # retention forms
1 0                                             # retention flags
0 0                                             # retention extras
1 0                                             # maximum of 1
1 1 1 0 110 60 160 0 0 0 2 2011 2022 0 0 0 0 0 0        # pot midpoint
1 2 2 0 8 1 40 0 0 0 2 2011 2022 0 0 0 0 0 0            # pot scale
2 3 1 0 88 50 140 1 88 10 2 2011 2023 0 0 0 0 0 0       # survey midpoint
2 4 2 0 145 141 200 0 0 0 -1 2011 2023 0 0 0 0 0 0      # survey size95
-1 5 1 0 122 90 160 0 0 0 2 2011 2017 0 0 0 0 0 0       # retention midpoint
-1 6 2 0 3 0.5 20 0 0 0 -1 2011 2017 0 0 0 0 0 0        # retention scale
-1 7 1 0 126 90 160 0 0 0 2 2018 2022 0 0 0 0 0 0       # later retention midpoint
-1 8 2 0 3 0.5 20 0 0 0 -1 2018 2022 0 0 0 0 0 0        # later retention scale
-2 9 1 0 595 1 999 0 0 0 -1 2011 2023 0 0 0 0 0 0       # survey retention
0                                               # asymptotes
-1                                              # curve deviation phase
0.9 0.1 2 3 1 0.9 0.05 0 1 1                    # q base
0.05 0.001 1 -1 0 0 0                           # extra CV base
1                                               # extra CV links
0.3 0 0.5 20 1 -1 -12 4 -10 10 -10 10           # pot F
0 0 0.5 20 -1 -1 -12 4 -10 10 -10 10            # survey F
1 2                                             # likelihoods
0 0                                             # tail flags
1 1                                             # multipliers
-1 -1                                           # multiplier phases
1 2                                             # aggregation
1 2                                             # prediction types
1 1                                             # lambdas
1 1                                             # composition emphasis
6                                               # M type
3                                               # M phase
0.5                                             # M SD
2                                               # M nodes
2015 2017                                       # M node years
0                                               # M size breaks
1                                               # M rows given
0.4 -2 2 3 0                                    # M block
0.1 -2 2 -1 0                                   # M end
1                                               # tag emphasis
0                                               # M by maturity
0 -1 1 -1 0 0 0                                 # immature M
2011                                            # first deviation
2022                                            # last deviation
0                                               # terminal molt
2                                               # recruitment phase
-1                                              # sex ratio phase
0.5                                             # sex ratio
-1                                              # initial phase
2                                               # initial state
1                                               # lambda
0                                               # stock-recruit
1                                               # mean sex ratio
200                                             # equilibrium years
1 1                                             # catch emphasis
1 0 0 0                                         # pot penalties
0 0 0 0                                         # survey penalties
1000 0 1 0 0 0 0 0 0 0 0 0 0                    # penalties
9999
