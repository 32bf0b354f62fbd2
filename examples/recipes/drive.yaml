# The axis of axis.yaml, behind a drive that takes only a table of positions.
sample_time: 0.001
plant: {continuous: true, num: [1], den: [10, 0, 0]}
controller:
  pid: {kp: 2e4, ki: 1e5, kd: 700, tf: 0.002}
reference: move.csv
learning: {law: norm-optimal, inject: reference, lowpass: 60}
machine:
  limits: [-0.01, 0.01] # metres that may be added to the move
