# R-Zero: five rounds, each of 5 iterations for the Questioner, 1 to label questions and 15 for the Solver.
method: r-zero
iterations: 105
documentsPerIteration: 512
groupSize: 4
challenger:
  invalidReward: -1
reasoner:
  rolloutsPerTask: 5
training:
  sequencesPerStep: 640
  normalization: token-mean
  clipHigh: 0.3
  negativeRatioCap: 3
  klWeight: 0.01
  klCap: 10
  betas: [0.9, 0.999]
  weightDecay: 0.01
