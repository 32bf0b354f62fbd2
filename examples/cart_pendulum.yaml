# A cart that moves 2 m and back while it balances a pendulum: unstable and non-minimum phase.
# Model from github.com/CDSL-EncryptedControl/CDSL.

sample_time: 0.05

plant:                        # states: position, speed, angle, angular rate; input: force
  continuous: true
  A: [[0,  1,            0,          0],
      [0, -0.170731707,  1.91219512, 0],
      [0,  0,            0,          1],
      [0, -0.487804878, 33.4634146,  0]]
  B: [0, 1.70731707, 0, 4.87804878]
  C: [1, 0, 0, 0]
  x0: [0, 0, 0.01, -0.1]      # each trial starts with the pendulum tilted

controller:
  lqr: {Q: 10, R: 1}
  observer: {Q: 1, R: 1}      # a Kalman predictor

reference: cart_pendulum.csv

learning:
  law: norm-optimal
  weight: 0.01
  trials: 30
