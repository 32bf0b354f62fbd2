# A motor that drives a load through a flexible shaft, under PID control. The machine's load is 50%
# heavier than the model's, and learning makes up for it.
# Model from github.com/baggepinnen/IterativeLearningControl2.jl.

sample_time: 0.02

plant:                        # states: the motor's angle and speed, then the load's
  continuous: true
  A: "[0 1 0 0; -100 -2 100 1; 0 0 0 1; 100 1 -100 -2]"
  B: "[0; 1; 0; 0]"
  C: "[1 0 0 0]"

controller:
  pid: {kp: 19.7, ki: 10, kd: 9.604, tf: 0.01}

reference: two_mass_servo.csv

learning:
  law: norm-optimal
  weight: 0.001
  trials: 30

simulation:                   # what stands in for the machine
  plant:
    continuous: true
    A: "[0 1 0 0; -100 -2 100 1; 0 0 0 1; 66.6666667 0.666666667 -66.6666667 -1.33333333]"
    B: "[0; 1; 0; 0]"
    C: "[1 0 0 0]"
