# The example of Lee and Kim, "On Controlling the Effect of Error Growth in Unlimited Encrypted
# Iterative Learning Control", Section 4: two oscillators, two inputs, one output.
#
#     eilc run examples/paper.yaml --out results

sample_time: 0.05

plant:                        # x⁺ = A x + B u,  y = C x
  A: [[ 0.9972, 0.0497,  0,      0     ],
      [-0.1117, 0.9853,  0,      0     ],
      [ 0,      0,       0.9804, 0.0485],
      [ 0,      0,      -0.7759, 0.9338]]
  B: [[0.0124, 0.0050],
      [0.4965, 0.1986],
      [0.0037, 0.0123],
      [0.1455, 0.4849]]
  C: [[1, 0, 0.5, 0]]

controller:                   # acts at each sample, encrypted
  lqr: {Q: [10, 1, 10, 1], R: 1}
  observer: {poles: [0.70, 0.73, 0.76, 0.79]}

reference: paper.csv          # what y should do in each trial: 200 samples

learning:                     # improves the feedforward between trials, encrypted
  law: gradient
  step: 0.01
  trials: 200

# Keys, scales and packing are chosen for you; `eilc check` shows how accurate they are.
