# A made-up mill that rolls each blank from 2 mm down to 1.6 mm and back, in ten seconds.
# First make that profile: python3 move.py 0.002 0.0016 100 > profile.csv
sample_time: 0.02
plant:                     # from the rolls' force in newtons to the thickness in metres
  continuous: true
  num: [-4e-10]
  den: [0.2, 1]
  delay: 0.4               # seconds from the rolls to the gauge
  operating_point: {input: 2e6, output: 0.002}
controller:
  pid: {kp: -5e8, ki: -2e9}
reference: profile.csv
learning: {law: norm-optimal, lowpass: 2, trials: 10}
encryption: {feedback: local}
machine: {limits: [1e6, 4e6]}
simulation:                # the machine is stiffer and slower, and its gauge is noisy
  plant: {continuous: true, num: [-3.5e-10], den: [0.25, 1], delay: 0.43}
  noise: 5e-7
