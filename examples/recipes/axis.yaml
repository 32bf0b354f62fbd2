# What the designer knows of the axis in axis.py: about 10 kg, and the drive's gains.
# First make its 50 mm move: python3 move.py 0 0.05 200 > move.csv
sample_time: 0.001
plant: {continuous: true, num: [1], den: [10, 0, 0]} # from newtons to metres
controller:
  pid: {kp: 2e4, ki: 1e5, kd: 700, tf: 0.002}
reference: move.csv
learning: {law: norm-optimal, trials: 10}
encryption: {feedback: local}
machine:
  limits: [-400, 400] # newtons
  safe_input: 0
  deadline: 60 # the stand-in can wait; for a real machine, leave this out
