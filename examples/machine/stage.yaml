# A carriage of 2 kg on a rail, which must move 10 cm in 0.6 s. This model is linear. The machines
# beside it, stage.py and stage.c, also have dry friction and a motor that saturates.
sample_time: 0.01
plant:
  continuous: true
  A: [[0, 1], [0, -2]] # position in m, and speed
  B: [[0], [0.5]]      # the motor's force in N
  C: [[1, 0]]
controller:
  lqr: {Q: [1e6, 1e3], R: 1}
  observer: {poles: [0.5, 0.55]}
reference: move.csv
learning:
  law: norm-optimal
  weight: 1e-8
  trials: 15
machine:
  ranges: {output: 0.5, input: 100}
  safe_input: 0
  deadline: 1 # a simulated machine can wait; for a real one, leave this out
