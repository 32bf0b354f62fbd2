# The nozzle pressure of an injection moulding machine, batch after batch. With no controller, only
# the learning is encrypted. No input can change the first sample, so its error stays.
# Model from github.com/CrazyThomasLiu/adaptive-2DILC-for-non-repetitive-tracking-tasks.

sample_time: 1

plant:
  A: [[ 1.607,  1],
      [-0.6086, 0]]
  B: [1.239, -0.9282]
  C: [1, 0]
  x0: [10, 20]

reference: injection_moulding.csv

learning:
  law: norm-optimal
  weight: 0.1
  trials: 20
