# A made-up stock for tests, in the layout of GMACS 2.20.33 and later.
3                                               # block groups
1 1 2                                           # block counts
2015 2022                                       # block group 1
2019 2023                                       # block group 2
2013 2014                                       # block group 3, first
2018 2019                                       # block group 3, second
1                                               # treatments
1                                               # treatment sizes
1 2 2015 2022                                   # treatment 1
2011                                            # first deviation
2022                                            # last deviation
1                                               # terminal molt
2                                               # recruitment phase
3                                               # sex ratio phase
0.5                                             # sex ratio
3                                               # initial state
5                                               # reference class
1                                               # lambda
0                                               # stock-recruit
1                                               # mean sex ratio
200                                             # equilibrium years
3                                               # deviation phase
0 0 0 0                                         # bias ramp
0                                               # recruit sizes
0                                               # copy growth
7 0 20 0 0 0 -1 0 0 0 0 0 0 0                   # log R0
8.6 0 20 0 0 0 1 0 0 0 0 0 0 0                  # log initial
7 0 20 0 0 0 1 0 0 0 0 0 0 0                    # log mean
50 30 90 0 0 0 -1 0 0 0 0 0 0 0                 # recruit size
1 0.1 5 0 0 0 -1 0 0 0 0 0 0 0                  # recruit scale
-0.05 -1 1 0 0 0 -1 0 0 0 0 0 0 0               # female recruit size
0 -1 1 0 0 0 -1 0 0 0 0 0 0 0                   # female recruit scale
-0.5 -5 2 0 0 0 -1 0 0 0 0 0 0 0                # log sigma
0.75 0.2 1 0 0 0 -1 0 0 0 0 0 0 0               # steepness
0.01 -1 1 0 0 0 -1 0 0 0 0 0 0 0                # rho
-3 -8 4 0 0 0 2 0 0 0 0 0 0 0                   # initial cell 1
-1.5 -8 4 0 0 0 2 0 0 0 0 0 0 0                 # initial cell 2
-1 -8 4 0 0 0 2 0 0 0 0 0 0 0                   # initial cell 3
-1 -8 4 0 0 0 2 0 0 0 0 0 0 0                   # initial cell 4
-0.5 -8 4 0 0 0 2 0 0 0 0 0 0 0                 # initial cell 5
-1.5 -8 4 0 0 0 2 0 0 0 0 0 0 0                 # initial cell 6
-3 -8 4 0 0 0 2 0 0 0 0 0 0 0                   # initial cell 7
-2 -8 4 0 0 0 2 0 0 0 0 0 0 0                   # initial cell 8
-0.5 -8 4 0 0 0 2 0 0 0 0 0 0 0                 # initial cell 9
-0.5 -8 4 0 0 0 2 0 0 0 0 0 0 0                 # initial cell 10
-2 -8 4 0 0 0 2 0 0 0 0 0 0 0                   # initial cell 11
0 -8 4 0 0 0 2 0 0 0 0 0 0 0                    # initial cell 12
-1 -8 4 0 0 0 2 0 0 0 0 0 0 0                   # initial cell 13
-2.5 -8 4 0 0 0 2 0 0 0 0 0 0 0                 # initial cell 14
-4 -8 4 0 0 0 2 0 0 0 0 0 0 0                   # initial cell 15
1                                               # weight form
3e-07 3                                         # mature male weight
2.8e-07 3                                       # immature male weight
4e-07 2.9                                       # mature female weight
3.8e-07 2.9                                     # immature female weight
0 0 1 1                                         # male mature
0 1 1 1                                         # female mature
0 0 0 1                                         # male legal
0 0 0 0                                         # female legal
2 2                                             # recruit classes
0                                               # functional maturity
4 1 0                                           # male growth options
3 4 0                                           # female growth options
1 0                                             # male molt options
1 0                                             # female molt options
0 2                                             # male maturation options
0 0                                             # female maturation options
8 1 20 0 0 0 3 0 0 0 0 0 0 0                    # male intercept
-0.15 -1 1 0 0 0 -1 0 0 0 0 0 0 0               # male slope
0.8 0.1 5 0 0 0 -1 0 0 0 0 0 0 0                # male scale
0.7 0 2 0 0 0 3 0 0 0 0 0 0 0                   # female intercept
0.89 0.5 1.2 0 0 0 -1 0 0 0 0 0 0 0             # female slope
-0.2 -3 2 0 0 0 -1 0 0 0 0 0 0 0                # female scale
0.02 0.2 0.5 1                                  # male maturation
0.05 0.3 0.6 1                                  # male maturation from 2019
0.1 0.6 0.9 1                                   # female maturation
0 0 0 0 0 0 0 3 1 0 1 0.3 0                     # mature male M options
1 0 0 0 0 0 0 0 0 0 0 0.3 0                     # immature male M options
1 0 0 0 0 0 0 0 0 0 0 0.3 1                     # mature female M options
0 0 0 0 2 0 0 0 0 0 0 0.3 0                     # immature female M options
0.25 0.05 1 1 0.25 0.02 3                       # mature male M
0.1 -1 1 1 0 0.3 3                              # M linear term
0.02 -1 1 0 0 0 -1                              # M square term
0.1 -1 1 1 0 0.1 3                              # immature male M
0.15 -1 1 0 0 0 -1                              # mature female M
1 0 1                                           # selectivity by sex
2 2 14                                          # male selectivity forms
2 2 -2                                          # female selectivity forms
0 0 0                                           # within
0 0 0                                           # male selectivity extras
0 0 0                                           # female selectivity extras
1 1 0                                           # male maximum of 1
1 1 0                                           # female maximum of 1
0 0 0                                           # male reference classes
0 0 0                                           # female reference classes
1 0 0                                           # retention by sex
2 5 5                                           # male retention forms
5 5 5                                           # female retention forms
1 0 0                                           # male retention flags
0 0 0                                           # female retention flags
0 0 0                                           # male retention extras
0 0 0                                           # female retention extras
0 0 0                                           # male maximum retention
0 0 0                                           # female maximum retention
90 50 140 0 0 0 2 0 0 0 0 0 0 0                 # pot midpoint
8 1 40 0 0 0 -1 0 0 0 0 0 0 0                   # pot scale
60 30 140 0 0 0 -1 0 0 0 0 0 0 0                # trawl midpoint
10 1 40 0 0 0 -1 0 0 0 0 0 0 0                  # trawl scale
30 5 90 0 0 0 2 0 0 0 0 0 0 0                   # survey width
95 40 140 0 0 0 -1 0 0 0 0 0 0 0                # survey peak
75 40 140 0 0 0 -1 0 0 0 0 0 0 0                # female pot midpoint
8 1 40 0 0 0 -1 0 0 0 0 0 0 0                   # female pot scale
98 70 130 0 0 0 -1 0 0 0 0 0 0 0                # retention midpoint
3 0.5 20 0 0 0 -1 0 0 0 0 0 0 0                 # retention scale
0 1 1 0 0 0 0 3 3 0.2                           # male q options
0 1 1 1 0 0 0 0 0 0.3                           # female q options
0.8 0.1 2 1 0.8 0.05 3                          # q base
0 0 0 0 0 0 0.3                                 # male extra CV options
1 0 0 0 0 0 0.3                                 # female extra CV options
0.05 0.001 1 0 0 0 -1                           # extra CV base
0.4 0.1 0.5 20 1 2 -12 4 -10 10 -10 10          # pot F
0.02 1 0.5 20 1 -1 -12 4 -10 10 -10 10          # trawl F
0 0 0.5 20 -1 -1 -12 4 -10 10 -10 10            # survey F
1 2 2                                           # likelihoods
0 0 0                                           # tail flags
0 0 0                                           # tail thresholds
1 2 2                                           # aggregation
1 2 2                                           # prediction types
1 1 1                                           # lambdas
1 1 1                                           # composition emphasis
0 1 2                                           # composition q
1 0.1 5 0 0 0 -1                                # multiplier 1
1 0.1 5 0 0 0 -1                                # multiplier 2
1                                               # tag emphasis
1 1 1                                           # catch emphasis
1 1 0 0                                         # pot penalties
1 0 0 0                                         # trawl penalties
0 0 0 0                                         # survey penalties
1000                                            # penalty 1
0                                               # penalty 2
0                                               # penalty 3
0                                               # penalty 4
0                                               # penalty 5
0                                               # penalty 6
1                                               # penalty 7
0                                               # penalty 8
0                                               # penalty 9
0                                               # penalty 10
0                                               # penalty 11
0                                               # penalty 12
1                                               # penalty 13
9999
