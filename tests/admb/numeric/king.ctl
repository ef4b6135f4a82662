# A made-up stock for tests, in the layout of GMACS 2.20.32.
2                                               # block groups
1 1                                             # block counts
2015 2016                                       # block group 1
2018 0                                          # block group 2
0                                               # treatments
2011                                            # first deviation
2022                                            # last deviation
0                                               # terminal molt
2                                               # recruitment phase
-1                                              # sex ratio phase
0.5                                             # sex ratio
2                                               # initial state
1                                               # reference class
1                                               # lambda
0                                               # stock-recruit
1                                               # mean sex ratio
200                                             # equilibrium years
3                                               # deviation phase
1900 1901 2100 2101                             # bias ramp
0                                               # recruit sizes
7 0 20 0 0 0 -1 0 0 0 0 0 0 0                   # log R0
7 0 20 0 0 0 -1 0 0 0 0 0 0 0                   # log initial
7 0 20 0 0 0 1 0 0 0 0 0 0 0                    # log mean
90 50 150 0 0 0 -1 0 0 0 0 0 0 0                # recruit size
0.5 0.1 5 0 0 0 -1 0 0 0 0 0 0 0                # recruit scale
-0.5 -5 2 0 0 0 -1 0 0 0 0 0 0 0                # log sigma
0.75 0.2 1 3 3 2 -1 0 0 0 0 0 0 0               # steepness
0.01 -1 1 0 0 0 -1 0 0 0 0 0 0 0                # rho
6.8 0 15 0 0 0 1 0 0 0 0 0 0 0                  # initial class 1
6.6 0 15 0 0 0 1 0 0 0 0 0 0 0                  # initial class 2
6.3 0 15 0 0 0 1 0 0 0 0 0 0 0                  # initial class 3
5.9 0 15 0 0 0 1 0 0 0 0 0 0 0                  # initial class 4
5.6 0 15 0 0 0 1 0 0 0 0 0 0 0                  # initial class 5
2                                               # weight form
0.5 0.8 1.2 1.7 2.3                             # weights
0 0 1 1 1                                       # mature
0 0 0 1 1                                       # legal
2                                               # recruit classes
0                                               # functional maturity
3 1 0                                           # growth options
2 0                                             # molt options
16 5 30 0 0 0 3 0 0 0 0 0 0 0                   # growth intercept
0.02 -1 1 0 0 0 -1 0 0 0 0 0 0 0                # growth slope
1.2 0.1 5 0 0 0 -1 0 0 0 0 0 0 0                # growth scale
135 80 200 0 0 0 -1 0 0 0 0 0 0 0               # molt midpoint
0.1 0.01 1 0 0 0 -1 0 0 0 0 0 0 0               # molt cv
0 0 0 0 0 1 1 0 0 0 0 0.3 0                     # M options
0.2 0.05 1 2 0.2 0.1 3                          # M base
0.4 -2 2 1 0 0.5 3                              # M block
0 0                                             # selectivity by sex
2 3                                             # selectivity forms
0 0                                             # within
0 0                                             # selectivity extras
1 0                                             # maximum of 1
0 0                                             # reference classes
0 0                                             # retention by sex
2 5                                             # retention forms
1 0                                             # retention flags
0 0                                             # retention extras
0 0                                             # maximum retention
110 60 160 0 0 0 2 0 0 0 0 0 0 0                # pot midpoint
8 1 40 0 0 0 2 0 0 0 0 0 0 0                    # pot scale
88 50 140 1 88 10 2 0 0 0 0 0 0 0               # survey midpoint
145 141 200 0 0 0 -1 0 0 0 0 0 0 0              # survey size95
122 90 160 0 0 0 2 2 0 0 0 0 0 0                # retention midpoint
3 0.5 20 0 0 0 -1 0 0 0 0 0 0 0                 # retention scale
126 90 160 0 0 0 2 0                            # retention block
0 1 1 0 0 0 0 0 0 0.3                           # q options
0.9 0.1 2 1 0.9 0.05 3                          # q base
0 0 0 0 0 0 0.3                                 # extra CV options
0.05 0.001 1 0 0 0 -1                           # extra CV base
0.3 0 0.5 20 1 -1 -12 4 -10 10 -10 10           # pot F
0 0 0.5 20 -1 -1 -12 4 -10 10 -10 10            # survey F
1 2                                             # likelihoods
0 0                                             # tail flags
0 0                                             # tail thresholds
1 2                                             # aggregation
1 2                                             # prediction types
1 1                                             # lambdas
1 1                                             # composition emphasis
0 0                                             # composition q
1 0.1 5 0 0 0 -1                                # multiplier 1
1 0.1 5 0 0 0 -1                                # multiplier 2
1                                               # tag emphasis
1 1                                             # catch emphasis
1 0 0 0                                         # pot penalties
0 0 0 0                                         # survey penalties
1000                                            # penalty 1
0                                               # penalty 2
0                                               # penalty 3
0                                               # penalty 4
0                                               # penalty 5
0                                               # penalty 6
0                                               # penalty 7
0                                               # penalty 8
0                                               # penalty 9
0                                               # penalty 10
0                                               # penalty 11
0                                               # penalty 12
0                                               # penalty 13
9999
